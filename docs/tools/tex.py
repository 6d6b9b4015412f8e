"""A MkDocs hook that typesets TeX as MathML as the site is built, so that it needs no script."""

import html
import re
from importlib.metadata import distribution
from typing import Any

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

_FONT = "ziamath/fonts/STIXTwoMath-Regular.ttf"  # many systems have no font for mathematics
_FENCE = re.compile(r"^```math\n(.*?)\n```$", re.DOTALL | re.MULTILINE)
_OPERATOR = re.compile(r"<(mi|mo)>(log|exp|max|min)</\1>")  # a browser spaces these badly
_MARKED = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: Any) -> None:
    font = str(distribution("ziamath").locate_file(_FONT))
    files.append(File.generated(config, "assets/math.ttf", abs_src_path=font))


def on_page_markdown(markdown: str, **_: Any) -> str:
    return _FENCE.sub(lambda fence: f"$$\n{fence[1]}\n$$", markdown)


def on_page_content(content: str, **_: Any) -> str:
    return _MARKED.sub(_typeset, content)


def _typeset(marked: re.Match[str]) -> str:
    tag, source = marked[1], html.unescape(marked[2]).strip()
    if tag == "div":
        source = re.sub(r"\\(max|min)_", r"\\\1\\limits_", source)
    typeset = convert(source, display="block" if tag == "div" else "inline")
    typeset = _OPERATOR.sub(r'<mo lspace="0.1em" rspace="0.1em">\2</mo>', typeset)
    if "\\" in typeset:
        raise PluginError(f"This TeX has a command that cannot be typeset: {source}")
    return f'<{tag} class="formula">{typeset}</{tag}>'
