"""Different descriptions of one set have one capacity."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import robust_capacity as rc
from tests.oracles import overlap
from tests.sets.examples import FULL, HOLED, OTHERS, RADII, SHAPE, directions

MOVES = directions(HOLED)
BINARY = np.array([[0.9, 0.1], [0.3, 0.7]])


def _vertices(points):
    return rc.ConvexHull([HOLED + np.tensordot(x, MOVES, 1) for x in points])


PAIRS = {
    "contamination, interval": lambda: (
        rc.Contamination(HOLED, RADII),
        rc.Interval((1 - RADII[:, None]) * HOLED, np.ones(SHAPE)),
    ),
    "interval, custom": lambda: (
        rc.Interval.around(HOLED, absolute=0.02, relative=0.1),
        rc.Custom(SHAPE, lambda Q: [cp.abs(Q - HOLED) <= 0.02 + 0.1 * HOLED]),
    ),
    "TV ball, custom": lambda: (
        rc.TVBall(HOLED, RADII),
        rc.Custom(SHAPE, lambda Q: [cp.norm(Q - HOLED, 1, axis=1) <= 2 * RADII]),
    ),
    "KL ball, custom": lambda: (
        rc.KLBall(FULL, 0.03),
        rc.Custom(SHAPE, lambda Q: [cp.sum(cp.rel_entr(Q, FULL), axis=1) <= 0.03]),
    ),
    "likelihood ball, custom": lambda: (
        rc.LikelihoodBall(FULL, 0.03),
        rc.Custom(SHAPE, lambda Q: [cp.sum(cp.rel_entr(FULL, Q), axis=1) <= 0.03]),
    ),
    "binary TV ball, interval": lambda: (rc.TVBall(BINARY, 0.15), rc.Interval.around(BINARY, 0.15)),
    "box, its corners": lambda: (
        rc.Affine(HOLED, MOVES, rc.Box()),
        _vertices(itertools.product([-1, 1], repeat=3)),
    ),
    "budget of one, its corners": lambda: (
        rc.Affine(HOLED, MOVES, rc.Budget(1)),
        _vertices(np.r_[np.eye(3), -np.eye(3)]),
    ),
    "loose budget, box": lambda: (
        rc.Affine(HOLED, MOVES, rc.Budget(3)),
        rc.Affine(HOLED, MOVES, rc.Box()),
    ),
    "simplex, hull": lambda: (rc.Affine(HOLED, MOVES, rc.Simplex()), _vertices(np.eye(3))),
    "rescaled ball": lambda: (
        rc.Affine(HOLED, MOVES, rc.Ball()),
        rc.Affine(HOLED, MOVES * 1e-6, rc.Ball(1e6)),
    ),
    "rescaled box": lambda: (
        rc.Affine(HOLED, MOVES, rc.Box()),
        rc.Affine(HOLED, MOVES * 1e9, rc.Box(-1e-9, 1e-9)),
    ),
    "wide box": lambda: (
        rc.Affine(HOLED, MOVES, rc.Box(0.5, 1)),
        rc.Affine(HOLED, MOVES * 1e-9, rc.Box(5e8, 1e9)),
    ),
    "rescaled budget": lambda: (
        rc.Affine(HOLED, MOVES, rc.Budget(1)),
        rc.Affine(HOLED, MOVES * 1e8, rc.Budget(1e-8)),
    ),
    "scenarios of shifted boxes": lambda: (
        rc.Scenarios([rc.Affine(HOLED, MOVES, rc.Box(0.5, 1)), OTHERS[0]]),
        rc.Scenarios([_vertices(itertools.product([0.5, 1], repeat=3)), OTHERS[0]]),
    ),
    "dense, stacked sparse": lambda: (
        rc.Affine(HOLED, MOVES, rc.Ball()),
        rc.Affine(HOLED, sparse.csr_array(MOVES.reshape(3, -1)), rc.Ball()),
    ),
    "no directions, known": lambda: (rc.Affine(HOLED, [], rc.Ball()), HOLED),
    "one scenario, its member": lambda: (rc.Scenarios([OTHERS[0]]), OTHERS[0]),
    "nested balls, the smaller": lambda: (
        rc.KLBall(HOLED, 0.2) & rc.KLBall(HOLED, 0.02),
        rc.KLBall(HOLED, 0.02),
    ),
    "two intervals, their overlap": lambda: (
        rc.Interval(FULL - 0.1, FULL + 0.02) & rc.Interval(FULL - 0.03, FULL + 0.1),
        rc.Interval(FULL - 0.03, FULL + 0.02),
    ),
    "a member and its set, the member": lambda: (FULL & rc.TVBall(FULL, 0.1), FULL),
}


@pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)
def test_equivalent_sets_have_one_capacity(pair):
    first, second = pair()
    cost = rc.Cost([0, 1, 2, 3], 1) if first.shape == SHAPE else None
    results = [
        rc.capacity(each, cost, method=method)
        for each in (first, second)
        for method in ("primal", "dual", "auto")
    ]
    assert overlap(*results)
    assert results[0].lower > 0.01
