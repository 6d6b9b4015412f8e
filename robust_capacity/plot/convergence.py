"""How the bounds closed in."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.errors import InputError
from robust_capacity.cross_check import CrossCheck
from robust_capacity.solving.result import Result

from .arguments import common_unit, named_results
from .style import add_legend, axes_or_new, label_axes, legend_label, series_style

SMALLEST_GAP = 1e-16  # a logarithmic axis has no place for zero


def bounds(
    results: Result | CrossCheck | Iterable[Result] | Mapping[str, Result],
    ax: Axes | None = None,
    *,
    against: str = "iterations",
) -> Axes:
    """Draw each run's lower and upper bound, with the capacity somewhere in the band between.

    A conic method is certified only when its solver ends, so it shows as a point.

    Args:
        results: A result, a cross-check, a list of results, or a dict of them by legend name.
        ax: Where to draw; a new figure by default.
        against: "iterations" or "seconds".
    """
    runs, unit = _histories(results, against)
    ax = axes_or_new(ax)
    for index, (name, (x, lower, upper)) in enumerate(runs.items()):
        style = series_style(index, len(x))
        ax.plot(x, lower, label=legend_label(name), **style)
        ax.plot(x, upper, markerfacecolor="white", **style)
        ax.fill_between(x, lower, upper, color=style["color"], alpha=0.12, linewidth=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    return _finish(ax, runs, against, f"bounds on capacity ({unit})")


def gap(
    results: Result | CrossCheck | Iterable[Result] | Mapping[str, Result],
    ax: Axes | None = None,
    *,
    against: str = "iterations",
) -> Axes:
    """Draw each run's certified gap, upper minus lower, on a logarithmic scale.

    Args:
        results: A result, a cross-check, a list of results, or a dict of them by legend name.
        ax: Where to draw; a new figure by default.
        against: "iterations" or "seconds".
    """
    runs, unit = _histories(results, against)
    ax = axes_or_new(ax)
    for index, (name, (x, lower, upper)) in enumerate(runs.items()):
        gaps = np.maximum(upper - lower, SMALLEST_GAP)
        ax.plot(x, gaps, label=legend_label(name), **series_style(index, len(x)))
    ax.set_yscale("log")
    return _finish(ax, runs, against, f"certified gap ({unit})")


def _histories(results: object, against: str) -> tuple[dict[str, Array], str]:
    """For each run, the three rows x, lower and upper; and their unit."""
    if against not in ("iterations", "seconds"):
        raise InputError(f"against is {against!r}; use 'iterations' or 'seconds'.")
    named, rows = named_results(results), [int(against == "seconds"), 2, 3]
    runs = {name: np.array(result.history, dtype=float).T[rows] for name, result in named.items()}
    return runs, common_unit(named.values())


def _finish(ax: Axes, runs: dict[str, Array], against: str, meaning: str) -> Axes:
    x = np.concatenate([run[0] for run in runs.values()])
    if against == "seconds":
        if x.max() > 30 * x.min() > 0:
            ax.set_xscale("log")
    elif x.max() > 100:
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)  # keeps iteration 0
        ax.set_xlim(-0.2 if x.min() == 0 else 0.7 * x.min(), 1.5 * x.max())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    label_axes(ax, against, meaning)
    add_legend(ax)
    return ax
