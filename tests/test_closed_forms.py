"""The paper's formulas against the solvers, and against arithmetic."""

import mpmath as mp
import numpy as np
import pytest
from scipy.linalg import circulant
from scipy.special import rel_entr

import robust_capacity as rc
from robust_capacity import closed_forms
from tests.oracles import GENERAL_METHODS, brackets, h, random_channel

WEAKLY_SYMMETRIC = [[1 / 3, 1 / 6, 1 / 2], [1 / 3, 1 / 2, 1 / 6]]


@pytest.mark.parametrize(
    ("low", "high", "worst"),
    [(0.15, 0.45, 0.45), (0.4, 0.7, 0.5), (0.6, 1, 0.6), (0, 0.1, 0.1), (0, 0, 0), (0.3, 0.3, 0.3)],
)
def test_proposition_4(low, high, worst):
    bits = closed_forms.binary_symmetric_interval(low, high)
    assert bits == pytest.approx(1 - h(worst), abs=1e-15)
    assert closed_forms.binary_symmetric_interval(low, high, "nats") == pytest.approx(
        bits * np.log(2)
    )
    for method in GENERAL_METHODS:
        assert brackets(
            rc.capacity(rc.catalog.paper_binary_symmetric(low, high), method=method), bits
        )


@pytest.mark.parametrize("row", [[0.7, 0.2, 0.06, 0.04], [0.8, 0.2, 0, 0]])
@pytest.mark.parametrize("radius", [0, 0.02, 3])
def test_a_circulant_kl_ball_meets_the_single_variable_formula(row, radius):
    bits = closed_forms.kl_symmetric(row, radius)
    for method in GENERAL_METHODS:
        assert brackets(rc.capacity(rc.KLBall(circulant(row), radius), method=method), bits)


def test_proposition_4_is_never_negative():
    for crossover in 0.5 + np.r_[np.arange(-40, 40) * 2.0**-54, -np.geomspace(1e-15, 1e-7, 200)]:
        assert 0 <= closed_forms.binary_symmetric_interval(crossover, crossover) < 1e-13


@pytest.mark.parametrize("crossover", [0.4, 0.3, 0.1, 1e-3, 1e-30, 1e-300])
@pytest.mark.parametrize("radius", [0, 1e-300, 1e-24, 1e-16, 1e-12, 1e-8, 1e-3, 0.5, 1e300])
def test_the_kl_formula_keeps_its_digits_at_any_radius(crossover, radius):
    """Against the crossover at the edge of the ball, by bisection in 60 digits."""
    with mp.workdps(60):
        centre = low = mp.mpf(crossover)
        high = mp.mpf(0.5)
        for _ in range(100):
            x = (low + high) / 2
            inside = x * mp.log(x / centre) + (1 - x) * mp.log((1 - x) / (1 - centre)) <= radius
            low, high = (x, high) if inside else (low, x)
    bits = closed_forms.kl_symmetric([1 - crossover, crossover], radius)
    assert bits == pytest.approx(1 - h(float(low)), rel=0, abs=1e-14)


def test_the_kl_formula_is_only_an_upper_bound_without_equal_column_sums():
    channels = rc.KLBall([[0.7, 0.2, 0.1], [0.2, 0.7, 0.1]], 0.02)
    assert rc.capacity(channels).upper < closed_forms.kl_symmetric([0.7, 0.2, 0.1], 0.02) - 0.01


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (WEAKLY_SYMMETRIC, True),
        (circulant([0.7, 0.2, 0.1]), True),
        ([[0.9, 0.1, 0], [0, 0.1, 0.9]], False),  # unequal columns
        ([[0.9, 0.1], [0.1, 0.9], [0.5, 0.5]], False),  # unequal rows
    ],
)
def test_the_test_for_weak_symmetry(matrix, expected):
    assert closed_forms.is_weakly_symmetric(matrix) is expected


@pytest.mark.parametrize(
    "channels",
    [
        WEAKLY_SYMMETRIC,
        rc.ConvexHull([circulant([0.7, 0.2, 0.1]), circulant([0.7, 0.1, 0.2])]),
        rc.TVBall(circulant([0.8, 0.15, 0.05]), 0.02),
        rc.Scenarios([circulant([0.8, 0.2]), circulant([0.9, 0.1])]),
    ],
    ids=lambda channels: type(channels).__name__,
)
def test_proposition_3(channels):
    assert brackets(rc.capacity(channels), closed_forms.weakly_symmetric(channels), error=1e-7)


def test_proposition_3_refuses_what_it_does_not_cover():
    with pytest.raises(rc.NotApplicableError, match=r"not weakly symmetric.*capacity\(\)"):
        closed_forms.weakly_symmetric([[1, 0], [0.5, 0.5]])


def test_corollary_1_for_one_channel_is_a_formula():
    matrix = random_channel(3, 4, zeros=0.3)
    nats = rel_entr(matrix, matrix.mean(axis=0)).sum(axis=1).max()
    assert closed_forms.uniform_input_bound(matrix, "nats") == pytest.approx(nats)


@pytest.mark.parametrize(
    "build",
    [
        lambda Q: rc.ConvexHull([Q, random_channel(3, 4, seed=1)]),
        lambda Q: rc.KLBall(Q, 0.02),
        lambda Q: rc.Interval.around(Q, relative=0.2),
        lambda Q: rc.Custom((3, 4), lambda X: [X >= 0.9 * Q]),
    ],
)
def test_corollary_1_lies_between_the_capacity_and_the_nominal_bound(build):
    matrix = random_channel(3, 4, zeros=0.3)
    bound = closed_forms.uniform_input_bound(build(matrix))
    assert rc.capacity(build(matrix)).lower <= bound < closed_forms.uniform_input_bound(matrix)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: closed_forms.binary_symmetric_interval(0.4, 0.2), "highest.*between 0.4 and 1"),
        (lambda: closed_forms.kl_symmetric(np.eye(2), 0.1), "single row"),
        (lambda: closed_forms.kl_symmetric([[1], [1, 2]], 0.1), "equal length"),
        (lambda: closed_forms.kl_symmetric([0.5, 0.5], -1), "radius is -1"),
        (lambda: closed_forms.is_weakly_symmetric(np.eye(2), -1), "tol is -1"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(rc.InputError, match=message):
        call()
