"""Seeded boxes of physical parameters, and a dense search to hold their bounds against."""

from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import entr

import robust_capacity as rc

Random = np.random.Generator
CURVATURES = ("proved", "stated", "estimated")
_GRID = 700  # points in a dense search


def _around(random: Random, low: float, high: float) -> rc.Range:
    return rc.Range(*np.sort(random.uniform(low, high, 2)))


def _some_ranges(random: Random, **spans: tuple[float, float]) -> dict[str, Any]:
    chosen = random.permutation(list(spans))[: random.integers(1, len(spans) + 1)]
    return {
        name: _around(random, *span) if name in chosen else random.uniform(*span)
        for name, span in spans.items()
    }


def _cell(random: Random) -> rc.Varying:
    """Offsets wider than a level put worst points inside the box."""
    levels = np.cumsum(random.uniform(0.5, 1.5, random.integers(2, 7))) - 2
    thresholds = np.sort(random.uniform(levels[0] - 0.5, levels[-1] + 0.5, random.integers(1, 9)))
    physical = _some_ranges(random, noise=(0.08, 0.6), offset=(-1.2, 1.2), gain=(0.7, 1.3))
    return rc.catalog.gaussian(levels, thresholds, **physical)


def _link(random: Random) -> rc.Varying:
    physical = _some_ranges(random, snr_db=(0, 22), phase=(-70, 70))
    return rc.catalog.qam(int(random.choice([4, 16])), **physical)


def _counter(random: Random) -> rc.Varying:
    intensities = np.r_[0, random.uniform(0, 15, random.integers(1, 8))]
    dark = rc.Range(0, random.uniform(0, 3)) if random.random() < 0.5 else _around(random, 0, 5)
    return rc.catalog.poisson(intensities, int(random.integers(2, 25)), dark)


def range_problem(seed: int) -> tuple[str, rc.Model]:
    """How the curvature is known, and the model."""
    random = np.random.default_rng([seed, 2])
    channels = (_cell, _link, _counter)[random.choice(3, p=[0.6, 0.25, 0.15])](random)
    known = CURVATURES[random.integers(3)]
    if known != "proved":
        stated = channels.curvature if known == "stated" else None
        channels = rc.Varying(channels.function, channels.ranges, stated)
    costs = random.random(channels.shape[0])
    cost = rc.Cost(costs, np.quantile(costs, 0.4)) if random.random() < 0.4 else None
    return known, rc.Model(channels, cost)


def least_rate(channels: rc.Varying, p: np.ndarray, suspects: Any = ()) -> float:
    """In bits, by local searches from the least point of a grid and from any suspect points."""
    low, high = np.transpose([list(ends) for ends in channels.ranges.values()])

    def rate(point: np.ndarray) -> float:
        matrix = np.asarray(channels.function(**dict(zip(channels.ranges, point, strict=True))))
        return (entr(p @ matrix).sum() - p @ entr(matrix).sum(axis=1)) / np.log(2)

    lines = np.linspace(low, high, round(_GRID ** (1 / len(low)))).T
    start = min(np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, len(low)), key=rate)
    bounds = list(zip(low, high, strict=True))
    starts = [start, *(list(point.values()) for point in suspects)]
    return float(min(minimize(rate, one, bounds=bounds, tol=1e-13).fun for one in starts))
