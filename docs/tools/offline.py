"""A MkDocs hook that lets the search run from local files, with nothing fetched.

A page opened from a file may not start a worker from another file, but may from a string.
"""

import json
from pathlib import Path
from typing import Any

from mkdocs.plugins import event_priority

# The theme fetches a shim of its own, unless one is listed whose name holds "iframe-worker".
_SHIM = "assets/in-place-of-iframe-worker.js"
_SCRIPT = """if (location.protocol === "file:") {
  const source = new Blob([%s], { type: "text/javascript" });
  window.Worker = class extends Worker {
    constructor() { super(URL.createObjectURL(source)); }
  };
}
"""


@event_priority(100)
def on_config(config: Any) -> None:
    config.extra["polyfills"] = [_SHIM]


def on_post_build(config: Any) -> None:
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    code = worker.read_text(encoding="utf-8").partition("//# sourceMappingURL")[0]
    (site / _SHIM).write_text(_SCRIPT % json.dumps(code), encoding="utf-8")
