"""Projections, prox steps and linear minima of the regions, against conic solves."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

import robust_capacity as rc
from robust_capacity.kernels.simplex import entropic_prox
from tests.oracles import optimum
from tests.sets.examples import REGIONS

each_region = pytest.mark.parametrize("region", REGIONS.values(), ids=REGIONS)
POINTS = np.array([[2.0, -0.3, 0.9], [0.1, 0.05, -0.1], [-3, -3, -0.5]])


@each_region
@pytest.mark.parametrize("weighted", [False, True])
def test_projection_is_the_nearest_point(region, weighted):
    # The simplex moves by entropic steps, so it is never given weights.
    steps = np.array([0.05, 1, 7]) if weighted and not region.is_entropic() else 1.0
    for point in POINTS:
        x = cp.Variable(3)
        distance = cp.sum(cp.square(x - point) / steps)
        least = optimum(cp.Minimize(distance), region.constraints(x, 1.0))
        x.value = region.project(point, steps)
        assert distance.value == pytest.approx(least, rel=1e-7, abs=1e-8)
        assert max(np.max(c.violation()) for c in region.constraints(x, 1.0)) <= 1e-15


@each_region
def test_linear_minima_agree(region):
    for costs in POINTS:
        x = cp.Variable(3)
        least = optimum(cp.Minimize(costs @ x), region.constraints(x, 1.0))
        assert costs @ region.minimizer(costs) == pytest.approx(least, abs=1e-7)
        assert optimum(cp.Minimize(region.support(x)), [x == -costs]) == pytest.approx(
            -least, abs=1e-7
        )
        many = region.least(costs[None, :, None], np.arange(3)[None, :, None], 3)
        assert many.item() == pytest.approx(least, abs=1e-7)


@each_region
def test_the_chart_covers_exactly_the_region(region):
    chart, costs = region.chart(3), POINTS[0]
    least = costs @ chart.origin
    if size := len(chart.start):
        u = cp.Variable(size)
        constraints = [u >= max(chart.lower, -9), u <= min(chart.upper, 9)]
        if chart.limit is not None:
            total = cp.sum_squares(u) / 2 if chart.kind == "ball" else cp.sum(u)
            constraints += [
                total == chart.limit if chart.kind == "simplex" else total <= chart.limit
            ]
        least += optimum(cp.Minimize(costs @ chart.basis @ u), constraints)
    assert least == pytest.approx(costs @ region.minimizer(costs), abs=1e-7)
    assert np.allclose(region.project(region.centre(3)), region.centre(3))


@each_region
def test_a_region_is_immutable_and_picklable(region):
    assert repr(pickle.loads(pickle.dumps(region))) == repr(region)
    for name in vars(region):
        with pytest.raises(AttributeError, match="immutable"):
            setattr(region, name, 2)


@pytest.mark.parametrize("shift", [0, 0.1, 2])
def test_entropic_prox_matches_a_conic_solve(shift):
    point, move, x = np.array([0.5, 0.1, 0.15, 0.25]), np.array([0.3, 4, -1, 0]), cp.Variable(4)
    objective = move @ x + cp.sum(cp.kl_div(x + shift / 4, point + shift / 4))
    optimum(cp.Minimize(objective), [x >= 0, cp.sum(x) == 1])
    assert np.allclose(entropic_prox(point, move, shift), x.value, atol=1e-4)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rc.Box([0, 2], [1, 1]), "empty.*parameter 1.*Swap"),
        (lambda: rc.Box([0, 0], [1, 1, 1]), r"\(2,\) and \(3,\).*one length"),
        (lambda: rc.Box(-np.inf, 1), "lower bound is infinite.*finite"),
        (lambda: rc.Ball(-1), "radius is -1.*at least 0"),
        (lambda: rc.Ball([1, 2]), "radius must be one number"),
        (lambda: rc.Budget(-0.5), "budget is -0.5.*at least 0"),
    ],
)
def test_a_bad_region_is_refused(build, message):
    with pytest.raises(rc.InputError, match=message):
        build()
