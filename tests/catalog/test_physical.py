"""The physical channels, their curvatures, and their capacities over ranges."""

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import robust_capacity as rc
from benchmarks.range_problems import least_rate
from robust_capacity import Range
from robust_capacity.catalog import gaussian, normal, poisson, qam
from tests.oracles import brackets, h

CELL = [0, 1, 2, 3], [0.5, 1.5, 2.5]
NOISE, DRIFT = Range(0.15, 0.3), Range(-0.2, 0.3)
# Bounds in bits, from an independent implementation.
REFERENCES = [
    (gaussian(*CELL, 0.15, Range(0, 0.8)), 1.271553057, 1.271553311),
    (gaussian(*CELL, NOISE, DRIFT), 1.371799138, 1.371799287),
    (gaussian(*CELL, NOISE, DRIFT, Range(0.85, 1.05)), 1.22901459, 1.229014712),
    (qam(16, Range(16, 20), Range(-30, 30)), 3.102476946, 3.102477108),
    (qam(64, Range(20, 24), Range(-5, 5)), 5.218501823, 5.218502248),
    (poisson(range(11), 30, Range(0.1, 2)), 0.961357905, 0.961357981),
]
WIDE = [
    gaussian([-3, -1, 0.2, 3], [-2, 0, 2.5], Range(0.05, 1), Range(-1, 1), Range(0.5, 1.5)),
    gaussian([-1, 2], np.linspace(-6, 6, 200), Range(0.3, 1), Range(-1, 1), Range(0.5, 1.5)),
    qam(16, Range(-5, 30), Range(-90, 90)),
    qam(4, Range(-20, 15), Range(-90, 90), np.linspace(-4, 4, 25)),
    poisson([0, 0.3, 2, 9], 40, Range(0, 4)),
    poisson([0, 5], 3, Range(0, 4)),
]


@pytest.mark.parametrize(("channels", "lower", "upper"), REFERENCES, ids=repr)
def test_the_reference_values(channels, lower, upper):
    result = rc.capacity(channels)
    assert result.lower <= upper + 1e-9 and lower - 1e-9 <= result.upper
    assert brackets(result, least_rate(channels, result.input_distribution, result.worst_points))
    assert result.assumptions == ()


def test_a_grid_promises_what_the_range_does_not_give():
    channels = REFERENCES[0][0]
    grid = rc.capacity(rc.Scenarios([channels.at(offset=x) for x in (0, 0.4, 0.8)]))
    assert grid.lower == pytest.approx(1.396, abs=1e-3)
    assert rc.Model(channels).worst_case(grid).upper == pytest.approx(1.196, abs=1e-3)


def test_plain_numbers_give_a_labelled_channel():
    cell = gaussian([0, 1.5], [0.5, 1], noise=0.4, offset=0.1, gain=0.9)
    cdf = stats.norm.cdf([-np.inf, 0.5, 1, np.inf], [[0.1], [1.45]], 0.4)
    assert isinstance(cell, rc.Channel) and cell.inputs == (0, 1.5)
    assert_allclose(cell, np.diff(cdf), atol=1e-15)
    assert gaussian({"erased": 0, "set": 1}, [0.5], 0.2).inputs == ("erased", "set")


def test_four_points_are_two_binary_channels():
    crossover = stats.norm.sf(10 ** (6 / 20))
    assert brackets(rc.capacity(qam(4, 6)), 2 * (1 - h(crossover)))


def test_qam_against_each_point_turned_by_hand():
    link = qam(16, 12, phase=10, thresholds=[-0.5, 0.1])
    points, edges = np.array(link.inputs), [-np.inf, -0.5, 0.1, np.inf]
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    for row, point in zip(np.asarray(link), points * np.exp(1j * np.radians(10)), strict=True):
        sides = (stats.norm.cdf(edges, x, (10**-1.2 / 2) ** 0.5) for x in (point.real, point.imag))
        assert_allclose(row, np.outer(*map(np.diff, sides)).ravel(), atol=1e-15)
    assert_allclose(qam(16, 60), np.eye(16))


def test_a_power_budget_shapes_the_constellation():
    link = qam(16, Range(10, 14), Range(-5, 5))
    power = np.abs(link.inputs) ** 2
    result = rc.capacity(link, rc.Cost(power, 0.7))
    p = result.input_distribution
    assert p @ power == pytest.approx(0.7) and p[power.argmin()] > 3 * p[power.argmax()]
    assert "-0.9487-0.9487j" in str(result)


def test_the_constants_of_a_gaussian():
    norms = normal.MEAN_ONCE, normal.MEAN_TWICE, normal.NOISE_TWICE
    assert_allclose([norm(np.array(0.0)) for norm in norms], [0.798, 0.968, 2.218], atol=1e-3)


@pytest.mark.parametrize("channels", WIDE, ids=repr)
def test_the_curvature_of_a_cell_covers_second_differences_within_it(channels):
    random, size = np.random.default_rng(0), len(channels.low)
    centres, halves = random.random((400, size)), 10 ** random.uniform(-3, -0.3, (400, size))
    ends = np.clip([centres - halves, centres + halves], 0, 1)
    bounds = channels.formula.curvatures(*(channels.columns(channels.spread(x)) for x in ends))
    for k, name in enumerate(channels.ranges):
        step = 2e-4 * np.eye(size)[k]
        shares = random.uniform(-0.5, 1.5, ends[0].shape).clip(0, 1)
        inside = (ends[0] + step) * (1 - shares) + (ends[1] - step) * shares
        a, b, c = (channels.matrices(channels.spread(inside + s * step)) for s in (-1, 0, 1))
        apart = step[k] * (channels.high - channels.low)[k]
        seen = (abs(a - 2 * b + c).sum(axis=2) - 1e-13) / apart**2
        assert (seen <= bounds[name]).all(), name
        assert (seen > 0.3 * bounds[name]).any() and seen.max() <= channels.curvature[name]


def test_rounding_moves_a_row_by_less_than_is_allowed_for():
    def masses(mean, noise, thresholds):
        return np.diff([0, *(mpmath.ncdf(x, mean, noise) for x in thresholds), 1])

    mpf = mpmath.mpf
    with mpmath.workdps(40):
        cell = gaussian([1000.1], [900.0, 900.3], 0.07, Range(0.03, 0.03), 0.9)
        counter = poisson([300], 400, Range(0.3, 0.3))
        link = qam(4, Range(23, 23), 403)
        turned, rate = mpmath.mpc(link.inputs[0]) * mpmath.expjpi(mpf(403) / 180), 300 + mpf(0.3)
        noise = mpmath.sqrt(10 ** (mpf(-23) / 10) / 2)
        counts = [mpmath.exp(-rate) * rate**k / mpmath.factorial(k) for k in range(399)]
        for channels, exact in (
            (cell, masses(mpf(0.9) * mpf(1000.1) + mpf(0.03), mpf(0.07), [900.0, 900.3])),
            (counter, [*counts, 1 - sum(counts)]),
            (link, np.outer(*(masses(x, noise, [0]) for x in (turned.real, turned.imag))).ravel()),
        ):
            error = abs(channels.matrices(channels.low[None])[0, 0] - np.array(exact)).sum()
            assert 0 < error < channels.row_error()


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: gaussian(*CELL, Range(0, 0.2)), "noise"),
        (lambda: gaussian(*CELL, (0.1, 0.2)), r"Range\(low, high\)"),
        (lambda: gaussian([0, 1], [1, 0.5], 0.1), "must increase"),
        (lambda: gaussian([0, 0], [1], 0.1), "repeated"),
        (lambda: gaussian([0, Range(1, 2)], [1], 0.1), "use Varying"),
        (lambda: qam(8, 10), "square"),
        (lambda: poisson([0, 1], 5, Range(-1, 1)), "dark current"),
    ],
)
def test_bad_arguments(build, cause):
    with pytest.raises(rc.InputError, match=cause):
        build()


def test_two_columns_of_one_table_stay_paired():
    table = pd.DataFrame({"level": [3, 1, 0, 2], "power": [9, 1, 0, 4]})
    expected = rc.capacity(gaussian(*CELL, 0.2), rc.Cost([0, 1, 4, 9], 1)).lower
    for rows in (table, table.sort_values("level")):
        for power in (rows.power, rows.power.to_numpy()):
            result = rc.capacity(gaussian(rows.level, CELL[1], 0.2), rc.Cost(power, 1))
            assert brackets(result, expected, 1e-6)
    assert brackets(
        rc.capacity(gaussian([3, 1, 0, 2], CELL[1], 0.2), rc.Cost(table.power, 1)), expected, 1e-6
    )
    by_level = rc.Cost({0: 0, 1: 1, 2: 4, 3: 9}, 1)
    assert brackets(rc.capacity(gaussian([3, 1, 0, 2], CELL[1], 0.2), by_level), expected, 1e-6)


def test_a_stored_result_keeps_its_points():
    link = qam(4, 6)
    stored = rc.Result.from_dict(rc.capacity(link).to_dict())
    assert stored.inputs == link.inputs and rc.Model(link).worst_case(stored).converged
