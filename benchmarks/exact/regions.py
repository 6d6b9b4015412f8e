"""The regions of parameters: moving a point exactly inside, and the least of a linear function."""

from typing import Any

import numpy as np

import robust_capacity as rc

from .digits import Number, Numbers, exact, mp, normalised, positive_part


def inside(region: Any, x: Numbers) -> Numbers:
    match region:
        case rc.Box():
            return np.minimum(np.maximum(x, exact(region.lower)), exact(region.upper))
        case rc.Simplex():
            return normalised(positive_part(x))
        case rc.Ball():
            x = positive_part(x) if region.nonneg else x
            size, limit = mp.sqrt(x @ x), region.radius
        case rc.Budget():
            x = np.minimum(np.maximum(x, -mp.one), mp.one)
            size, limit = abs(x).sum(), region.budget
        case _:
            raise TypeError(f"No exact form of {region!r}.")
    return x if size <= limit else x * (limit / size)


def least(region: Any, costs: Numbers) -> Number:
    match region:
        case rc.Box():
            return np.minimum(costs * exact(region.lower), costs * exact(region.upper)).sum()
        case rc.Simplex():
            return costs.min()
        case rc.Ball():
            useful = positive_part(-costs) if region.nonneg else costs
            return -mp.sqrt(useful @ useful) * region.radius
        case rc.Budget():
            sizes, budget = sorted(abs(costs), reverse=True), mp.mpf(region.budget)
            return -mp.fsum(size * min(max(budget - k, 0), 1) for k, size in enumerate(sizes))
    raise TypeError(f"No exact form of {region!r}.")
