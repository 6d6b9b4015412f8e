"""Every Python snippet and every command of ours in the manual and the README runs."""

import re
import shlex
from pathlib import Path

import pytest

import robust_capacity as rc
from robust_capacity.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```(?:{language})\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


COMMANDS = [
    line
    for page in PAGES
    for block in blocks(page, "sh|bash")
    for line in block.splitlines()
    if line.startswith("robust-capacity ")
]


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_snippets_of_a_page_run_in_order(page):
    namespace = {"__name__": "snippets"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)


@pytest.mark.parametrize("command", dict.fromkeys(COMMANDS))
def test_a_command_succeeds(command):
    assert main(shlex.split(command, comments=True)[1:]) == 0


def test_the_readme_shows_what_its_estimate_prints(capsys):
    main(["estimate", "examples/counts.csv"])
    printed, shown = capsys.readouterr().out, blocks(PAGES[0], "text")[0]
    number = r"\d+\.\d+"
    assert re.sub(number, "", printed) == re.sub(number, "", shown)
    figures = [[float(x) for x in re.findall(number, text)] for text in (printed, shown)]
    assert figures[0] == pytest.approx(figures[1], abs=1e-5)


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: robust_capacity\.(\w+)$", (ROOT / "docs/api.md").read_text(), re.M)
    assert sorted(listed) == sorted([*rc.__all__, "plot"])
