"""Redraw Figures 1 and 2 of Postek and Ben-Tal, and the README's picture.

python -m benchmarks.figures [FOLDER]
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import robust_capacity as rc
from robust_capacity.plot.style import BLUE, GREY, VERMILION, add_legend, label_axes

FOLDER = Path(__file__).parents[1] / "docs" / "figures"


def priced_information(ax: Axes) -> None:
    """Figure 1, left: g(lambda) of section 3.3. The paper sketches it; this one is computed."""
    channel, costs, budget = rc.catalog.binary_symmetric(0.1), np.array([0, 1]), 0.2
    inputs = np.linspace([1, 0], [0, 1], 1001)
    rates = np.array([rc.mutual_information(p, channel) for p in inputs])
    cap = np.log2(len(costs)) / (budget - costs.min())
    prices = np.linspace(0, 1.1 * cap, 200)
    g = [(rates + price * (budget - inputs @ costs)).max() for price in prices]
    best = rc.capacity(channel, rc.Cost(costs, budget))
    ax.plot(prices, g, color=BLUE, linewidth=2.5, label="g(λ)")
    ax.plot(best.prices, best.capacity, "o", color=VERMILION, ms=10, label="capacity, at its price")
    ax.axvline(cap, color=GREY, linestyle="--", label="bound Λ of Proposition 7")
    label_axes(ax, "price λ (bits per unit of cost)", "g(λ) (bits)")
    add_legend(ax)


def published_iterates(ax: Axes) -> None:
    """Figure 1, right: the published algorithm's averaged iterate in section 4.1."""
    path: list[rc.Progress] = []
    with warnings.catch_warnings(action="ignore", category=rc.ConvergenceWarning):
        rc.Model(rc.catalog.paper_binary_symmetric()).solve(
            "mirror-prox",
            variant="published",
            start=rc.Start([0.9, 0.1], [0]),
            max_iter=100,
            callback=path.append,
        )
    steps = [step.iteration for step in path]
    p, x = [step.input_distribution[0] for step in path], [step.parameters[0] for step in path]
    ax.plot(steps, p, color=BLUE, linewidth=2.5, label="p₁, which should reach 0.5")
    ax.plot(steps, x, "--", color=VERMILION, linewidth=2.5, label="ξ, which should reach 1")
    label_axes(ax, "iterations", "averaged iterate")
    add_legend(ax)


def growing_uncertainty(ax: Axes) -> None:
    """Figure 2, left: section 4.2, whose cost is set by the unconstrained optimum at each Gamma."""

    def with_cost(gamma: float) -> rc.Model:
        channels = rc.catalog.paper_random(gamma=gamma)
        return rc.Model(channels, rc.catalog.paper_cost(channels), "nats")

    gammas = np.linspace(0, 1, 11)
    free = rc.sweep(lambda g: rc.Model(rc.catalog.paper_random(gamma=g), unit="nats"), gammas)
    curves = {"no cost": free, "with the cost": rc.sweep(with_cost, gammas)}
    rc.plot.sweep(curves, ax, xlabel="size of the uncertainty, Γ")
    ax.set_ylim(bottom=0)


def single_source(ax: Axes) -> None:
    """Figure 2, right: section 4.3."""

    def robust(flipped: int) -> rc.Model:
        return rc.Model(rc.catalog.paper_single_source(50, flipped), unit="nats")

    rc.plot.sweep({"worst case": rc.sweep(robust, range(51))}, ax, xlabel="rows flipped, W")
    nominal = rc.capacity(robust(0).channels.nominal, unit="nats").capacity
    ax.axhline(nominal, color=VERMILION, linestyle="--", linewidth=2.2, label="nominal, ξ = 0")
    add_legend(ax)


def max_min(ax: Axes) -> None:
    """The README, left: the problem, for a channel that is one of two uncertain ones."""
    members = [[[1, 0], [0.4, 0.6]], [[0.65, 0.35], [0.02, 0.98]]]
    rc.plot.information_curves(rc.Scenarios([rc.TVBall(one, 0.03) for one in members]), ax)
    ax.set_title("The best rate that every channel allows", fontsize="x-large")


def worth_of_robustness(ax: Axes) -> None:
    """The README, right: four symbols, of which two may be corrupted in an unknown way."""
    nominal = rc.catalog.q_ary_symmetric(4, 0.02)

    def model(fraction: float) -> rc.Model:
        return rc.Model(rc.Contamination(nominal, [0, 0, fraction, fraction]))

    fractions, hopeful = np.linspace(0, 0.8, 17), rc.capacity(nominal)
    trusting = [model(f).worst_case(hopeful.input_distribution).capacity for f in fractions]
    ax.axhline(hopeful.capacity, color=GREY, linestyle=":", linewidth=2.2, label="nominal capacity")
    rc.plot.sweep({"guaranteed by the robust input": rc.sweep(model, fractions)}, ax)
    ax.plot(fractions, trusting, "--", color=VERMILION, linewidth=2.2)
    ax.lines[-1].set_label("guaranteed by the nominal input")
    ax.set_ylim(0, 2)
    ax.set_title("Four symbols, two of them unreliable", fontsize="x-large")
    label_axes(ax, "how often those two may be corrupted", "rate (bits)")
    add_legend(ax)


PANELS = {
    "paper_figure_1.png": (priced_information, published_iterates),
    "paper_figure_2.png": (growing_uncertainty, single_source),
    "overview.png": (max_min, worth_of_robustness),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER, help="where to write them")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, panels in PANELS.items():
        figure = Figure(figsize=(11.5, 4.3), layout="constrained")
        figure.get_layout_engine().set(wspace=0.06)
        for draw, ax in zip(panels, figure.subplots(1, 2), strict=True):
            draw(ax)
        rc.plot.save(figure, folder / name)
        print(f"wrote {folder / name}")


if __name__ == "__main__":
    main()
