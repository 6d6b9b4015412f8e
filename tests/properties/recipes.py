"""Strategies for small problems, kept as plain arrays so that a test can transform them."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import robust_capacity as rc
from benchmarks.custom_problems import as_custom

REGIONS = {
    "box": rc.Box(),
    "ball": rc.Ball(),
    "budget": rc.Budget(1.5),
    "simplex": rc.Simplex(),
}
BALLS = {
    "KL ball": rc.KLBall,
    "likelihood ball": rc.LikelihoodBall,
    "TV ball": rc.TVBall,
    "contamination": rc.Contamination,
}
CONIC_ONLY = ("custom", "intersection")
KINDS = ("known", *REGIONS, "hull", "interval", *BALLS, "scenarios", *CONIC_ONLY)
METHODS = ("auto", "newton", "primal", "dual", "mirror-prox", "published", "blahut-arimoto")
TOL = 1e-6


def examples(count):
    """The same few examples on every run."""
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )


@dataclass(frozen=True)
class Recipe:
    """A set of some kind, made from three channels and a size in (0, 1], with costs."""

    kind: str
    matrices: np.ndarray
    size: float
    costs: np.ndarray
    budgets: np.ndarray

    def channels(self):
        nominal, others, size = self.matrices[0], self.matrices[1:], self.size
        if self.kind == "known":
            return rc.Channel(nominal)
        if self.kind in REGIONS:
            # Around the mean of the three, any combination in the box is still a channel.
            directions = size * (others - nominal) / 6
            if self.kind == "simplex":
                directions = [0 * nominal, *directions]
            return rc.Affine(self.matrices.mean(axis=0), directions, REGIONS[self.kind])
        if self.kind == "hull":
            return rc.ConvexHull((1 - size) * nominal + size * self.matrices)
        if self.kind == "interval":
            return rc.Interval.around(nominal, relative=size)
        if self.kind in BALLS:
            return BALLS[self.kind](nominal, size / 4)
        if self.kind == "scenarios":
            return rc.Scenarios([rc.KLBall(nominal, size / 4), *others])
        if self.kind == "custom":
            return as_custom(rc.Interval.around(nominal, relative=size))
        return rc.Interval.around(nominal, relative=size) & rc.TVBall(nominal, size / 4)

    def model(self):
        return rc.Model(
            self.channels(), rc.Cost(self.costs, self.budgets) if self.costs.size else None
        )

    def but(self, **changes):
        return replace(self, **changes)

    def methods(self):
        """Those that apply."""
        if self.kind in CONIC_ONLY:
            return ("auto", "primal", "dual")
        if self.kind == "known":
            return METHODS
        return METHODS[:-1] if self.kind in (*REGIONS, "hull") else METHODS[:-2]


@st.composite
def recipes(draw, kind, costs=(0, 1, 2), largest=4):
    """Hypothesis picks the structure, and a seed for the numbers: its own simplest numbers
    would give channels of capacity zero, of which every property holds."""
    n, m = draw(st.integers(2, largest)), draw(st.integers(2, largest))
    count = draw(st.sampled_from(costs))
    random = np.random.default_rng([draw(st.integers(0, 2**32)), KINDS.index(kind)])
    weights = random.random((3, n, m)) ** 3 * (random.random((n, m)) > random.choice([0, 0.3]))
    weights += np.eye(m)[np.arange(n) % m]
    per_input = random.random((count, n))
    budgets = per_input @ random.dirichlet(np.ones(n)) + 1e-3
    size = draw(st.sampled_from([0.3, 1.0, 0.01]))
    return Recipe(kind, weights / weights.sum(axis=2, keepdims=True), size, per_input, budgets)


def solve(model, method="auto", **options):
    """First-order methods are cut short: their bounds must hold all the same."""
    if method in ("mirror-prox", "published", "blahut-arimoto"):
        options = {"max_iter": 30} | options
    if method == "published":
        method, options = "mirror-prox", options | {"variant": "published"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rc.ConvergenceWarning)
        return model.solve(method, TOL, **options)


def pinned(model):
    """A result whose interval is narrow, so that overlapping it says something."""
    result = solve(model)
    assert result.converged
    return result


def assert_overlap(*results):
    assert max(result.lower for result in results) <= min(result.upper for result in results)
