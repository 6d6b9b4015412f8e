"""A MkDocs hook that makes a page of each notebook, from the outputs that it was saved with."""

import base64
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def on_files(files: Files, config: Any) -> None:
    for path in NOTEBOOKS:
        pictures: dict[str, bytes] = {}
        text = "\n\n".join(_parts(path, pictures))
        for name, content in {f"{path.stem}.md": text, **pictures}.items():
            files.append(File.generated(config, f"lessons/{name}", content=content))


def on_page_markdown(markdown: str, **_: Any) -> str:
    """On a repository host these links open the notebooks themselves."""
    return re.sub(r"\(\.\./notebooks/(\w+)\.ipynb\)", r"(lessons/\1.md)", markdown)


def _parts(path: Path, pictures: dict[str, bytes]) -> Iterator[str]:
    for cell in json.loads(path.read_bytes())["cells"]:
        source = "".join(cell["source"])
        yield source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```"
        for shown in cell.get("outputs", []):
            data = {kind: "".join(lines) for kind, lines in shown.get("data", {}).items()}
            if "image/png" in data:
                name = f"{path.stem}_{len(pictures) + 1}.png"
                pictures[name] = base64.b64decode(data["image/png"])
                yield f"![What the code above draws.]({name})"
            elif "text/html" in data:
                yield f'<div class="output">{data["text/html"]}</div>'
            else:
                text = "".join(shown.get("text", "")) or data["text/plain"]
                yield f"``` {{.text .output .no-copy}}\n{text.rstrip()}\n```"
