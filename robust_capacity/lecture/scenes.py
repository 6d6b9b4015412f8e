"""The four scenes. Axes keep their limits from frame to frame, so that only the answer moves."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from robust_capacity import catalog, plot
from robust_capacity.model import Model
from robust_capacity.plot.style import BLUE, GREY, VERMILION, add_legend, label_axes, series_style
from robust_capacity.problem.information import nats_per
from robust_capacity.sets.rows.contamination import Contamination
from robust_capacity.sets.rows.tv_ball import TVBall
from robust_capacity.sets.scenarios import Scenarios
from robust_capacity.sets.varying.ranges import Range

from .stage import Scene, Solver, bounds_text

_BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1.02, 0.5), "frameon": False}


def max_min(solve: Solver) -> Scene:
    devices = [[1, 0], [0.4, 0.6]], [[0.65, 0.35], [0.02, 0.98]]

    def draw(figure: Figure, radius: float) -> dict[str, str]:
        channels = Scenarios([TVBall(device, radius) for device in devices])
        ax = figure.subplots(gridspec_kw={"right": 0.68})
        plot.information_curves(Model(channels, unit=solve.unit), ax)
        ax.set_ylim(0, 0.65 * _bit(solve))
        ax.set_ylabel(f"information ({solve.unit})")
        ax.legend(fontsize="large", **_BESIDE)
        best = solve(channels)
        share = f"{best.input_distribution[0]:.1%} of the time"
        return {"Robust capacity": bounds_text(best), "Send input 0": share}

    text = (
        "The channel is one of two devices, and each is known only roughly. Every thin curve is "
        "one possible channel. We choose how often to send input 0, and then nature chooses the "
        "lowest curve. The best that we can promise is the highest point of that lower edge."
    )
    title, slider = "We choose, then nature chooses", "Mass that nature may move in each row"
    return Scene(title, text, slider, np.linspace(0, 0.1, 11).tolist(), 2, draw)


def robust_against_nominal(solve: Solver) -> Scene:
    nominal, fractions = catalog.q_ary_symmetric(4, 0.02), np.linspace(0, 0.8, 17).tolist()
    hopeful = solve(nominal).input_distribution
    sets = [Contamination(nominal, [0, 0, fraction, fraction]) for fraction in fractions]
    inputs = {
        "robust input": ([solve(one) for one in sets], BLUE, "-"),
        "nominal input": ([solve(one, hopeful) for one in sets], VERMILION, "--"),
    }

    def draw(figure: Figure, fraction: float) -> dict[str, str]:
        (left, right), now = figure.subplots(1, 2), fractions.index(fraction)
        for side, (name, (results, colour, dashes)) in enumerate(inputs.items()):
            hatch, p = "//" if side else None, results[now].input_distribution
            left.bar(np.arange(4) + 0.4 * side - 0.2, p, 0.4, color=colour, hatch=hatch, ec="white")
            rates = [result.lower for result in results]
            right.plot(fractions, rates, dashes, color=colour, linewidth=3, label=name)
            right.plot(fraction, rates[now], "o", color=colour, markersize=13)
        label_axes(left, "symbol", "probability")
        left.set(ylim=(0, 0.55), xticks=range(4), xticklabels=list("ABCD"))
        label_axes(right, "share corrupted", f"rate ({solve.unit})")
        right.set_ylim(0, 2 * _bit(solve))
        add_legend(right)
        return {
            f"The {name} guarantees": bounds_text(each[0][now]) for name, each in inputs.items()
        }

    text = (
        "Four symbols look equally good on paper, so the nominal design uses them equally. But C "
        "and D may be corrupted, in a way that we do not know. The robust design moves to A and B "
        "as that doubt grows, and keeps a rate that the nominal one loses."
    )
    slider = "Share of C and D that may be corrupted"
    return Scene("Design for the doubt", text, slider, fractions, 6, draw)


def three_methods(solve: Solver) -> Scene:
    channels = catalog.paper_random(8)
    limits = [1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 50, 100, 200]
    names = {"primal": "(P)", "dual": "(D)", "mirror-prox": "mirror-prox"}
    runs = {name: [solve.cut_off(channels, m, k) for k in limits] for m, name in names.items()}
    value = solve(channels).lower

    def draw(figure: Figure, limit: int) -> dict[str, str]:
        left, right = figure.subplots(1, 2)
        shown = limits.index(limit) + 1
        for index, (name, results) in enumerate(runs.items()):
            style, now = series_style(index, shown) | {"linewidth": 3}, results[shown - 1]
            ends = {"marker": "_", "markersize": 44, "markeredgewidth": 4, "linewidth": 9}
            left.plot(
                [index] * 2,
                [now.lower, now.upper],
                color=style["color"],
                solid_capstyle="butt",
                **ends,
            )
            right.plot(limits[:shown], [one.gap for one in results[:shown]], label=name, **style)
        left.axhline(value, color=GREY, linestyle=":", linewidth=2, zorder=1)
        label_axes(left, "", f"bounds ({solve.unit})")
        left.set(xlim=(-0.6, 2.6), ylim=(0, 2.2 * value), xticks=range(3), xticklabels=list(runs))
        label_axes(right, "steps allowed", f"gap ({solve.unit})")
        right.set(xscale="log", yscale="log", xlim=(0.8, 260), ylim=(solve.options.tol / 1e6, 5))
        right.minorticks_off()
        right.legend(fontsize="large", loc="lower left")
        return {name: bounds_text(results[shown - 1]) for name, results in runs.items()}

    text = (
        "The primal (P), the dual (D) and mirror-prox attack one uncertain 8 x 8 channel, and "
        "share nothing. Stop any of them early, and its point still proves a lower and an upper "
        "bound. With more steps, the three intervals close in on the same value."
    )
    return Scene("Three methods, one value", text, "Steps allowed", limits, 2, draw)


def physical_range(solve: Solver) -> Scene:
    def draw(figure: Figure, most: float) -> dict[str, str]:
        cell = catalog.gaussian([0, 1, 2, 3], [0.5, 1.5, 2.5], 0.15, offset=Range(0, most))
        offsets = [0, most / 2, most]
        best, grid = solve(cell), solve(Scenarios([cell.at(offset=x) for x in offsets]))
        ax = plot.ranges(cell, best, figure.subplots(gridspec_kw={"right": 0.68}))
        ax.lines[0].set_label("robust input")
        ax.lines[1].set_label("its guarantee")
        plot.ranges(cell, grid, ax)
        rate, promise = ax.lines[-2:]
        rate.set(color=VERMILION, linestyle="-.", linewidth=2, label="input from 3 points")
        promise.set(color=VERMILION, linestyle=":", label="what they promise")
        ax.set(xlim=(-0.02, 1.22), ylim=(1.05 * _bit(solve), 2.05 * _bit(solve)))
        ax.legend(fontsize="large", **_BESIDE)
        return {
            "Guaranteed over the range": bounds_text(best),
            "Three points promise": bounds_text(grid),
            "Their input achieves": bounds_text(solve(cell, grid.input_distribution)),
        }

    text = (
        "A memory cell has four levels, which drift together by an unknown offset. The worst "
        "offset is not always the largest: at 0.5, the levels sit on the thresholds. Checking the "
        "two ends and the middle can miss it, and promise a rate that does not exist."
    )
    values = np.linspace(0.1, 1.2, 12).tolist()
    return Scene("A range is more than its grid", text, "Largest offset", values, 7, draw)


def _bit(solve: Solver) -> float:
    return nats_per("bits") / nats_per(solve.unit)


SCENES = (max_min, robust_against_nominal, three_methods, physical_range)
