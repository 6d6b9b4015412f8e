"""Seeded problems chosen to break solvers: every set, on awkward channels and budgets."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import robust_capacity as rc

Random = np.random.Generator


class Problem(NamedTuple):
    seed: int
    channel_kind: str
    set_kind: str
    cost_kind: str
    model: rc.Model


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)


def _mostly_zero(random: Random, n: int, m: int) -> np.ndarray:
    weights = random.random((n, m)) * (random.random((n, m)) < 0.2)
    weights[np.arange(n), random.integers(m, size=n)] += random.random(n) + 1e-3
    return weights


def _wide_range(random: Random, n: int, m: int) -> np.ndarray:
    weights = 10.0 ** (-300 * random.random((n, m)) ** random.choice([1, 4, 12]))
    return np.maximum(weights / weights.max(axis=1, keepdims=True), 1e-300)


def _nearly_equal(random: Random, n: int, m: int) -> np.ndarray:
    rows = random.dirichlet(np.ones(m), random.integers(1, 4))
    noise = 10.0 ** random.uniform(-12, -1) * random.random((n, m))
    return rows[random.integers(len(rows), size=n)] * (1 + noise)


def _nearly_noiseless(random: Random, n: int, m: int) -> np.ndarray:
    return np.eye(m)[np.arange(n) % m] + 10.0 ** random.uniform(-12, -1) * random.random((n, m))


def _gaussian(random: Random, n: int, m: int) -> np.ndarray:
    return np.array(rc.catalog.quantised_gaussian(n, m, amplitude=10 ** random.uniform(-0.5, 1.5)))


CHANNELS: dict[str, Callable[[Random, int, int], np.ndarray]] = {
    "ordinary": lambda random, n, m: random.random((n, m)) ** random.choice([1, 4]),
    "mostly zero": _mostly_zero,
    "1e-300 to 1": _wide_range,
    "nearly equal rows": _nearly_equal,
    "nearly noiseless": _nearly_noiseless,
    "Gaussian": _gaussian,
}


def _size(random: Random, n: int) -> Any:
    """A radius: usually moderate, sometimes tiny or huge, sometimes one a row with zeros."""
    value = 10 ** random.choice([random.uniform(-3, -0.5), random.uniform(-12, 0)], p=[0.7, 0.3])
    if random.random() < 0.3:
        return value * random.random(n) * (random.random(n) < 0.8)
    return value


def _affine(random: Random, draw: Callable[[], np.ndarray]) -> Any:
    """Directions towards other channels, often scaled until an entry just reaches zero."""
    nominal, count = draw(), int(random.integers(1, 6))
    directions = np.array([draw() - nominal for _ in range(count)])
    if random.random() < 0.4:
        directions *= (random.integers(count, size=len(nominal)) == np.arange(count)[:, None])[
            ..., None
        ]
    reach = random.choice([1.0, random.random()])
    budget = random.uniform(0.2, count)
    kind = random.choice(["box", "ball", "budget", "one-sided box", "non-negative ball", "simplex"])
    if kind == "simplex":
        return rc.Affine(nominal, reach * directions, rc.Simplex())
    losses = np.maximum(-directions, 0)
    if kind in ("box", "ball", "budget"):
        # Two-sided moves must be proportional to the entries that they may take away.
        shapes = random.normal(size=directions.shape) * directions.any(axis=2, keepdims=True)
        directions = nominal * (shapes - (nominal * shapes).sum(axis=2, keepdims=True))
        directions *= abs(directions).max(axis=2, keepdims=True) > 1e-9
        losses = abs(directions)
    relative = losses / np.maximum(nominal, 1e-300)
    shares = np.clip(budget - np.arange(count), 0, 1)
    if "ball" in kind:
        region, worst = rc.Ball(nonneg=kind != "ball"), np.linalg.norm(relative, axis=0)
    elif kind == "budget":
        region, worst = rc.Budget(budget), np.tensordot(shares, -np.sort(-relative, axis=0), 1)
    else:
        region, worst = rc.Box(-1 if kind == "box" else 0, 1), relative.sum(axis=0)
    return rc.Affine(nominal, directions * reach / max(worst.max(), 1e-3), region)


def _interval(random: Random, draw: Callable[[], np.ndarray]) -> Any:
    nominal = draw()
    size = _size(random, len(nominal))
    if random.random() < 0.5:
        return rc.Interval.around(nominal, absolute=size)
    return rc.Interval.around(nominal, relative=random.choice([1, 4]) * size)


def _row_wise(kind: Any) -> Callable[[Random, Callable[[], np.ndarray]], Any]:
    def build(random: Random, draw: Callable[[], np.ndarray]) -> Any:
        nominal = draw()
        return kind(nominal, _size(random, len(nominal)))

    return build


def _barely_useless(random: Random, draw: Callable[[], np.ndarray]) -> Any:
    """A set that just holds, or just misses, a channel whose rows are all the same."""
    nominal = draw()
    common = nominal.mean(axis=0)
    factor = 1 + random.choice([0, 1, -1]) * 10 ** random.uniform(-12, -2)
    kind = random.integers(6)
    if kind == 0:
        return rc.Affine(nominal, [(common - nominal) * min(factor, 1)], rc.Box(0, 1))
    if kind == 1:
        return rc.ConvexHull([nominal, draw(), nominal + (common - nominal) * min(factor, 1)])
    if kind == 2:
        return rc.Interval.around(nominal, absolute=factor * abs(nominal - common))
    if kind == 3:
        return rc.TVBall(nominal, factor * abs(nominal - common).sum(axis=1) / 2)
    if kind == 4:
        return rc.Contamination(
            nominal, np.clip(factor * (1 - 1 / nominal.max(axis=0).sum()), 0, 1)
        )
    logs = np.log(np.maximum(nominal, 1e-300) / np.maximum(common, 1e-300))
    return rc.LikelihoodBall(nominal, factor * np.maximum((nominal * logs).sum(axis=1), 0))


def _scenarios(random: Random, draw: Callable[[], np.ndarray]) -> Any:
    kinds = ["known"] if random.random() < 0.5 else [k for k in SETS if k not in COMPOSITE]
    return rc.Scenarios(
        [SETS[random.choice(kinds)](random, draw) for _ in range(random.integers(2, 5))]
    )


SETS: dict[str, Callable[[Random, Callable[[], np.ndarray]], Any]] = {
    "known": lambda random, draw: rc.Channel(draw()),
    "affine": _affine,
    "hull": lambda random, draw: rc.ConvexHull([draw() for _ in range(random.integers(2, 6))]),
    "interval": _interval,
    "KL ball": _row_wise(rc.KLBall),
    "likelihood ball": _row_wise(rc.LikelihoodBall),
    "TV ball": _row_wise(rc.TVBall),
    "contamination": _row_wise(rc.Contamination),
    "barely useless": _barely_useless,
    "scenarios": _scenarios,
}
COMPOSITE = ("barely useless", "scenarios")
COSTS = ("none", "none", "none", "one", "several", "barely feasible", "least cost", "equality")


def _cost(random: Random, kind: str, n: int) -> rc.Cost | None:
    if kind == "none":
        return None
    costs = random.random((3 if kind == "several" else 1, n)) ** random.choice([1, 4])
    costs *= 10.0 ** random.integers(-9, 10, size=(len(costs), 1))
    budgets = costs @ random.dirichlet(np.full(n, 0.5))
    if kind == "equality":
        return rc.Cost(np.vstack([costs, -costs]), np.r_[budgets, -budgets])
    if kind == "least cost":
        costs[0, random.random(n) < 0.4] = costs.min()
        return rc.Cost(costs, [costs.min()])
    if kind == "barely feasible":
        costs[0, random.random(n) < 0.3] = costs.min()
        return rc.Cost(costs, [costs.min() + np.ptp(costs) * 10 ** random.uniform(-13, -3)])
    # On two inputs the budgets meet in one point, and rounded down they would meet in none.
    return rc.Cost(costs, budgets * (1 + 4 * np.finfo(float).eps))


def hard_problem(seed: int, largest: int = 160) -> Problem:
    """The problem with this seed. Most are under 13 x 13; one in ten has a side up to `largest`."""
    random = np.random.default_rng(seed)
    n, m = (int(size) for size in random.integers(2, min(largest, 12) + 1, size=2))
    if random.random() < 0.1:
        long, short = (
            int(random.integers(2, largest + 1)),
            int(random.integers(2, min(largest, 30) + 1)),
        )
        n, m = (long, short) if random.random() < 0.6 else (short, long)
    channel_kind, set_kind = str(random.choice(list(CHANNELS))), str(random.choice(list(SETS)))
    cost_kind = str(random.choice(COSTS))
    channels = SETS[set_kind](random, lambda: _normalised(CHANNELS[channel_kind](random, n, m)))
    model = rc.Model(channels, _cost(random, cost_kind, n))
    return Problem(seed, channel_kind, set_kind, cost_kind, model)
