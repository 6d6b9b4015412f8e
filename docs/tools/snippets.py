"""Run the Python of the manual, and redraw each picture that stands right after its snippet.

python -m docs.tools.snippets
"""

import ast
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot

import robust_capacity as rc

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_SNIPPET = re.compile(r"^```python\n(.*?)^```\n(?:\n!\[[^]]*\]\(figures/(\S+)\))?", re.S | re.M)


def snippets(page: Path) -> list[tuple[str, str]]:
    """The code of each, and the name of its picture or ""."""
    return _SNIPPET.findall(page.read_text(encoding="utf-8"))


def run(page: Path, folder: Path) -> None:
    """Run a page's snippets in order. A picture is of its snippet's last expression."""
    pyplot.switch_backend("agg")
    names: dict[str, Any] = {"__name__": "snippets"}
    for code, picture in snippets(page):
        tree = ast.parse(code)
        last: Any = tree.body.pop() if picture else None
        exec(compile(tree, page.name, "exec"), names)
        if last:
            drawn = eval(compile(ast.Expression(last.value), page.name, "eval"), names)
            rc.plot.save(np.ravel(drawn)[0], folder / picture)
        pyplot.close("all")


if __name__ == "__main__":
    os.chdir(ROOT)
    for one in PAGES:
        run(one, ROOT / "docs" / "figures")
