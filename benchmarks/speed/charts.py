"""Time against size, and gap against time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import robust_capacity as rc
from robust_capacity.plot.style import label_axes, series_style

from .bench import TIGHT, Bench
from .peers import PEERS

SIZES = (4, 16, 64, 200, 500, 1000, 2000, 4000)
# Each contender with the gap that it is asked for; the peers have their own defaults.
GROWING = {
    "known": {"auto": TIGHT, **dict.fromkeys(PEERS, TIGHT)},
    "robust": {"auto": TIGHT, "mirror-prox": 1e-6, "dual": 1e-6, "plain CVXPY": TIGHT},
}
CLOSING = {
    "known": {"auto": TIGHT, "mirror-prox": TIGHT, "blahut-arimoto": TIGHT},
    "robust": {"auto": TIGHT, "mirror-prox": TIGHT, "dual": 1e-6, "published": 1e-4},
}
_STYLES = {"auto": 0, "plain CVXPY": 1, "mirror-prox": 2, "dual": 3, "dit": 4, "komm": 5, "qif": 6}
_STYLES |= {"blahut-arimoto": 4, "published": 6, "QICS": 2}


def draw(bench: Bench, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, panel in (("speed_size.png", _time_by_size), ("speed_gap.png", _gap_by_time)):
        figure = Figure(figsize=(11.5, 5.4), layout="constrained")
        for kind, ax in zip(GROWING, figure.subplots(1, 2), strict=True):
            ax.set(xscale="log", yscale="log")
            panel(bench, kind, ax)
            ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2, fontsize="large")
        rc.plot.save(figure, folder / name)


def _time_by_size(bench: Bench, kind: str, ax: Axes) -> None:
    for name, tol in GROWING[kind].items():
        points = []
        for problem in dict.fromkeys(bench.problem(kind, size) for size in SIZES):
            found = bench(name, problem, tol)
            if found.failure or found.gap > tol:
                break
            points.append((problem.rows, found.seconds))
            if found.seconds > bench.limit / 4:
                break  # the next size would be cut off
        if points:
            label = name if name in PEERS else f"{name}, gap {tol:.0e}"
            style = series_style(_STYLES[name], len(points))
            ax.plot(*zip(*points, strict=True), label=label, **style)
    ax.set_title(f"Section 4.2, {kind}", fontsize="x-large")
    label_axes(ax, "inputs and outputs", "time (seconds)")


def _gap_by_time(bench: Bench, kind: str, ax: Axes) -> None:
    problem = bench.problem(kind, 200)
    for name, tol in CLOSING[kind].items():
        if history := bench(name, problem, tol).history:
            _, seconds, lower, upper = np.array(history).T
            label = "mirror-prox as published" if name == "published" else name
            style = series_style(_STYLES[name], len(seconds))
            ax.plot(seconds, upper - lower, label=label, **style)
    ax.set_title(f"Section 4.2, {problem}", fontsize="x-large")
    label_axes(ax, "time (seconds)", "certified gap (bits)")
