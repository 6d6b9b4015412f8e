site_name: robust-capacity
site_description: Channel capacity with certified bounds, when the channel is only roughly known
theme:
  name: readthedocs
  highlightjs: false
nav:
  - Getting started: index.md
  - Choosing a set: sets.md
  - Choosing a method: methods.md
  - Measurements: measurements.md
  - File formats: file-formats.md
  - The command line: command-line.md
  - Sweeps and plots: sweeps-and-plots.md
  - Lessons and figures: notebooks.md
  - Mathematics: mathematics.md
  - Benchmarks: benchmarks.md
  - Reliability: reliability.md
  - Limits: limits.md
  - API reference: api.md
  - Adding a set: adding-a-set.md
  - Architecture: architecture.md
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
            extensions: [docs/hide_internal.py]
