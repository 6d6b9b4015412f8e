"""The slopes of the capacity, against finite differences and closed forms."""

import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_capacity as rc
from robust_capacity import methods

Q = np.array([[0.8, 0.15, 0.05], [0.1, 0.7, 0.2], [0.02, 0.18, 0.8]])
MOVES = np.array(
    [
        [[-0.04, 0.04, 0], [-0.02, 0, 0.02], [0, -0.04, 0.04]],
        [[-0.03, 0.03, 0], [0.02, -0.04, 0.02], [0, 0.03, -0.03]],
    ]
)
COST = rc.Cost([0, 1, 4], 1.2)


def differences(model_of, at, step=1e-5):
    """Central differences of the capacity, in each entry of an argument."""
    at, found = np.array(at, dtype=float), []
    for move in step * np.eye(at.size).reshape(-1, *at.shape):
        above, below = (model_of(at + s * move).solve(tol=1e-11).lower for s in (1, -1))
        found.append((above - below) / (2 * step))
    return np.reshape(found, at.shape)


@pytest.mark.parametrize("cost", [None, COST])
@pytest.mark.parametrize("kind", [rc.TVBall, rc.KLBall, rc.LikelihoodBall, rc.Contamination])
def test_each_radius(kind, cost):
    radii, key = [0.02, 0.01, 0.03], "fraction" if kind is rc.Contamination else "radius"
    found = rc.Model(kind(Q, radii), cost).sensitivity(tol=1e-10)[key]
    assert_allclose(found, differences(lambda r: rc.Model(kind(Q, r), cost), radii), atol=2e-4)
    assert found.max() < -0.1


def test_each_end_of_an_interval():
    random = np.random.default_rng(0)
    lower, upper = (
        Q - random.uniform(0.005, 0.018, Q.shape),
        Q + random.uniform(0.005, 0.03, Q.shape),
    )
    found = rc.Model(rc.Interval(lower, upper)).sensitivity(tol=1e-10)
    expected = {
        "lower": differences(lambda x: rc.Model(rc.Interval(x, upper)), lower),
        "upper": differences(lambda x: rc.Model(rc.Interval(lower, x)), upper),
    }
    for key, slopes in expected.items():
        assert abs(slopes).max() > 0.1
        assert_allclose(found[key], slopes, atol=2e-4)


@pytest.mark.parametrize("region", [rc.Box(), rc.Box(0.2, 0.9), rc.Ball(), rc.Budget(1.5)])
def test_the_scale_of_each_direction(region):
    def model_of(scales):
        return rc.Model(rc.Affine(Q, scales[:, None, None] * MOVES, region), unit="nats")

    found = model_of(np.ones(2)).sensitivity(tol=1e-10)["directions"]
    assert_allclose(found, differences(model_of, [1, 1]), atol=1e-5)


@pytest.mark.parametrize("channels", [rc.KLBall(Q, 0.01), rc.ConvexHull([Q, np.eye(3)])], ids=repr)
def test_each_budget(channels):
    def model_of(budgets):
        return rc.Model(channels, rc.Cost([[0, 1, 4], [2, 1, 1]], budgets))

    found = model_of([1.1, 1.45]).sensitivity(tol=1e-10)["budget"]
    assert_allclose(found, differences(model_of, [1.1, 1.45]), atol=1e-4)


def test_scenarios_weigh_each_member():
    z = np.array([[0.95, 0.05], [0.5, 0.5]])

    def model_of(radii):
        return rc.Model(rc.Scenarios([rc.TVBall(z, radii[0]), rc.TVBall(z[::-1], radii[1])]))

    radii = [[0.02, 0.02], [0.021, 0.02]]
    found = model_of(radii).sensitivity(tol=1e-10)["radius"]
    assert_allclose(found, differences(model_of, radii, 1e-6), atol=1e-3)
    assert np.max(found) < -0.05


def test_at_a_kink_the_slope_lies_between_those_on_either_side():
    same = rc.catalog.binary_symmetric(0.1)
    tied = rc.Model(rc.Scenarios([rc.TVBall(same, 0.05), rc.TVBall(same, 0.05)]))
    first, second = (part.sum() for part in tied.sensitivity(tol=1e-9)["radius"])
    growing = -math.log2(0.85 / 0.15)  # a radius that shrinks changes nothing
    assert growing <= first <= 0 and first + second == pytest.approx(growing, abs=1e-5)


def test_the_first_uncertainty_about_a_perfect_channel_is_infinitely_steep():
    found = rc.Model(rc.TVBall(np.eye(2), 0)).sensitivity()
    assert (found["radius"] == -np.inf).all()
    assert json.dumps(found.to_dict(), allow_nan=False) == '{"radius": [null, null]}'


def test_there_is_one_solve(monkeypatch):
    runs, run_method = [], methods._run_method
    monkeypatch.setattr(methods, "_run_method", lambda *args: runs.append(run_method(*args)))
    found = rc.Model(rc.TVBall(rc.Channel(Q, ["a", "b", "c"]), 0.02), COST).sensitivity()
    assert len(runs) == 1 and list(found) == ["radius", "budget"]
    assert str(found).splitlines()[1].startswith("radius of a")


def test_a_set_with_no_formula_has_only_the_slopes_of_its_budgets():
    both = rc.TVBall(Q, 0.02) & rc.TVBall(Q, 0.5)
    with pytest.raises(rc.NotApplicableError, match="sweep or margin"):
        rc.Model(both).sensitivity()
    expected = rc.capacity(rc.TVBall(Q, 0.02), COST).prices
    assert dict(rc.Model(both, COST).sensitivity()) == {"budget": pytest.approx(expected, abs=1e-3)}
