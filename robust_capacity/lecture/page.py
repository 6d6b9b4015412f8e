"""The scenes as one HTML file. Each frame is an SVG picture, so the page needs no library."""

import io
import os
import re
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from robust_capacity.basics.atomic import atomic_path, writable_target
from robust_capacity.solving.options import Options
from robust_capacity.solving.progress_bar import interactive, new_bar

from .scenes import SCENES
from .stage import Scene, Solver

_LOOK: dict[str, Any] = {
    "font.size": 12.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "lecture",
    "figure.figsize": (13.5, 4.5),
    "figure.subplot.left": 0.08,
    "figure.subplot.right": 0.98,
    "figure.subplot.bottom": 0.16,
    "figure.subplot.top": 0.97,
    "figure.subplot.wspace": 0.27,
}


def write_lecture(path: str | os.PathLike[str], unit: str, options: Options) -> int:
    """Solve, draw and write. Returns the number of solves that stopped short of `tol`."""
    writable_target(path)
    solve, shown = Solver(unit, options), options.progress
    hidden = not (interactive() if shown is None else shown)
    scenes = new_bar(iterable=SCENES, unit="scene", leave=False, disable=hidden)
    with matplotlib.style.context(["default", _LOOK]):
        sections = [_section(scene(solve), number) for number, scene in enumerate(scenes, 1)]
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    with atomic_path(path) as temporary:
        temporary.write_text(template.substitute(scenes="\n".join(sections)), encoding="utf-8")
    return solve.short


def _section(scene: Scene, number: int) -> str:
    frames = [_frame(scene, value) for value in scene.values]
    stored = "".join(
        f'<template data-value="{value:g}">{frame}</template>'
        for value, frame in zip(scene.values, frames, strict=True)
    )
    return f"""<section id="scene-{number}">
<h2><span>{number} of {len(SCENES)}</span> {escape(scene.title)}</h2>
<p>{escape(scene.text)}</p>
<div class="frame" aria-live="polite">{frames[scene.start]}</div>
<div class="control"><label for="slider-{number}">{escape(scene.slider)}</label>
<input id="slider-{number}" type="range" min="0" max="{len(frames) - 1}" value="{scene.start}">
<output for="slider-{number}">{scene.values[scene.start]:g}</output></div>
{stored}</section>"""


def _frame(scene: Scene, value: float) -> str:
    figure, picture = Figure(), io.StringIO()
    numbers = scene.draw(figure, value)
    figure.savefig(
        picture, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    about = escape(f"{scene.title}. {scene.slider}: {value:g}.")
    drawn = re.sub(r' xmlns\S*"', "", picture.getvalue().partition("<svg")[2])
    listed = "".join(
        f"<div><dt>{escape(k)}</dt><dd>{escape(x)}</dd></div>" for k, x in numbers.items()
    )
    return f'<svg role="img" aria-label="{about}"{drawn}<dl>{listed}</dl>'
