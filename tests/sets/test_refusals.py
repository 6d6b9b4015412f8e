"""A set that makes no sense is refused, with the cause, the place and the remedy."""

import numpy as np
import pytest
from scipy import sparse

import robust_capacity as rc

Q = np.array([[0.9, 0.1], [0.2, 0.8]])
FLIP = np.array([[0, 0], [0.1, -0.1]])
BALLS = [rc.KLBall, rc.LikelihoodBall, rc.TVBall, rc.Contamination, rc.Interval.around]


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("directions", "region", "message"),
    [
        ([FLIP, abs(FLIP)], rc.Box(), "direction 1, row 1 sums to 0.2.*must sum to zero"),
        ([FLIP, np.zeros((2, 3))], rc.Box(), r"Direction 1 has shape \(2, 3\).*\(2, 2\)"),
        ([[[0, 0], [0, np.nan]]], rc.Box(), "direction 0.*row 1, column 1 is NaN; use finite"),
        ([[[np.inf, -np.inf], [0, 0]]], rc.Box(), "row 0, column 0 is infinite; use finite"),
        ([3 * FLIP], rc.Box(), r"row 1, column 0 goes negative.*-0.1\). Shrink"),
        ([9 * FLIP], rc.Box(0, 1), "row 1, column 1 goes negative"),
        ([1.5 * FLIP] * 2, rc.Ball(), r"row 1, column 0 goes negative.*-0.01213"),
        ([-1.5 * FLIP] * 2, rc.Ball(nonneg=True), "row 1, column 0 goes negative"),
        ([FLIP, -3 * FLIP], rc.Simplex(), "row 1, column 0 goes negative"),
        ([FLIP] * 3, rc.Budget(2.5), r"row 1, column 0 goes negative.*-0.05\)"),
        ([FLIP], rc.Box([0, 0], [1, 1]), r"shape \(2,\) for 1 directions"),
        ([FLIP], rc.Box, r"pass Box\(\), Ball\(\)"),
    ],
)
def test_bad_affine_sets(store, directions, region, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Affine(store(Q), [store(direction) for direction in directions], region)


@pytest.mark.parametrize(
    ("directions", "region"),
    [
        ([FLIP] * 2, rc.Box()),
        ([FLIP] * 4, rc.Ball()),
        ([8 * FLIP], rc.Ball(nonneg=True)),
        ([FLIP] * 3, rc.Budget(2)),
        ([-2 * FLIP] * 2, rc.Simplex()),
    ],
)
def test_an_entry_may_just_reach_zero(directions, region):
    channels = rc.Affine(Q, iter(directions), region)
    assert [Q[0], [0, 1]] in channels or [Q[0], [1, 0]] in channels
    assert np.allclose([direction.toarray() for direction in channels.directions], directions)


def test_rounding_in_a_direction_is_removed():
    channels = rc.Affine(Q, [[[0.0333333, -0.0333334], [0, 0]]], rc.Box())
    assert abs(channels.directions[0].sum(axis=1)).max() < 1e-16


@pytest.mark.parametrize("kind", BALLS)
@pytest.mark.parametrize(
    ("size", "message"),
    [
        ([0.1, -0.2], r"row 1 \('b'\) is negative, -0.2; it must be"),
        ([0.1, np.nan], r"NaN at \[1\]; use finite"),
        ([0.1] * 3, "one for each of the 2 rows"),
    ],
)
def test_bad_radii(kind, size, message):
    with pytest.raises(rc.InputError, match=message):
        kind(rc.Channel(Q, inputs="ab"), size)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rc.Affine(Q, FLIP, rc.Box()), "Put a single direction in a list"),
        (lambda: rc.Affine(Q, {"drift": FLIP}, rc.Box()), "a dict; pass a list"),
        (lambda: rc.Contamination(Q, [0.1, 2]), "row 1 is 2; it must be between 0 and 1"),
        (lambda: rc.Interval(Q, Q + FLIP), "empty: in row 1, column 1.*above.*Widen"),
        (lambda: rc.Interval(Q + abs(FLIP), Q + 1), "empty: the lower bounds of row 1 sum to 1.2"),
        (lambda: rc.Interval(0 * Q, Q - abs(FLIP)), "empty: the upper bounds of row 1 sum to 0.8"),
        (lambda: rc.Interval(Q, np.ones((2, 3))), r"\(2, 2\).*\(2, 3\); they must match"),
        (lambda: rc.Interval(Q * np.nan, Q), r"lower bound is NaN at \[0, 0\]"),
        (lambda: rc.Interval.around(Q, relative=FLIP), "relative amount of row 1 is negative"),
    ],
)
def test_other_bad_sets(build, message):
    with pytest.raises(rc.InputError, match=message):
        build()


@pytest.mark.parametrize("kind", [rc.ConvexHull, rc.Scenarios])
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([], "is empty; give it at least one"),
        ([Q, np.eye(3)], r"Member 1.*\(3, 3\).*member 0.*\(2, 2\)"),
        ([Q, Q.T], "Member 1.*transpose"),
        (Q, "put a single one in a list"),
        (rc.Channel(Q), "put a single one in a list"),
    ],
)
def test_bad_members(kind, members, message):
    with pytest.raises(rc.InputError, match=message):
        kind(members)


def test_a_hull_takes_no_sets():
    with pytest.raises(rc.InputError, match=r"Member 1.*use Scenarios"):
        rc.ConvexHull([Q, rc.KLBall(Q, 0.1)])
