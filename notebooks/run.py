"""Run the notebooks, and save them with their new outputs.

python notebooks/run.py [NOTEBOOK ...]
"""

import argparse
import os
import re
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

from robust_capacity.basics.atomic import atomic_path

NOTEBOOKS = sorted(Path(__file__).parent.glob("*.ipynb"))
SOLUTION = re.compile(r"<summary>Solution</summary>.*?```python\n(.*?)```", re.DOTALL)
WIDGET = "application/vnd.jupyter.widget-view+json"


def execute(path: Path, with_solutions: bool = False) -> nbformat.NotebookNode:
    """The notebook as this interpreter runs it. The file is not changed."""
    notebook = nbformat.read(path, as_version=4)
    if with_solutions:
        found = [code for cell in notebook.cells for code in SOLUTION.findall(cell.source)]
        notebook.cells += [nbformat.v4.new_code_cell(code) for code in found]
    client = NotebookClient(notebook, timeout=180, record_timing=False, coalesce_streams=True)
    # Playing an output widget's front end sends on the socket that nbclient is waiting on, and
    # can lose the kernel's reply. Without it, what a slider draws is an ordinary output.
    client.widget_registry.clear()
    manager = client.create_kernel_manager()
    # With no folders to search, the only kernel is the running interpreter's own.
    manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    with tempfile.TemporaryDirectory() as folder:
        if os.name == "posix":  # sockets in a private folder, so that no port is opened
            manager.transport, manager.ip = "ipc", os.path.join(folder, "k")
        # A backend chosen in the shell would keep the pictures out of the notebook.
        inherited = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        return client.execute(cwd=folder, env=inherited)


def without_widgets(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Sliders and progress bars need a live kernel, and in a saved file are only clutter."""
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [shown for shown in cell.outputs if WIDGET not in shown.get("data", {})]
    return notebook


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*", type=Path, default=NOTEBOOKS, help="all by default")
    for path in parser.parse_args().paths:
        notebook = without_widgets(execute(path))
        with atomic_path(path) as temporary:
            nbformat.write(notebook, temporary)
        print(f"ran {path.name}", flush=True)


if __name__ == "__main__":
    main()
