"""One of several channels or sets, which is not their hull."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import robust_capacity as rc
from tests.oracles import GENERAL_METHODS, brackets, h, information, overlap
from tests.sets.examples import example

Z, MIRROR = np.array([[1, 0], [0.5, 0.5]]), np.array([[0.5, 0.5], [0, 1]])


@pytest.mark.parametrize("method", GENERAL_METHODS)
def test_scenarios_are_not_their_hull(method):
    result = rc.capacity(rc.Scenarios([Z, MIRROR]), method=method)
    assert brackets(result, h(0.25) - 0.5)
    assert np.allclose(result.weights, 0.5, atol=1e-2)
    assert brackets(rc.capacity(rc.ConvexHull([Z, MIRROR]), method=method), 1 - h(0.25))


@pytest.mark.parametrize("method", GENERAL_METHODS)
def test_mixed_members_match_a_search_over_the_input(method):
    members = [
        rc.TVBall([[1, 0], [0.4, 0.6]], [0, 0.1]),
        rc.Affine([[0.6, 0.4], [0, 1]], [[[-0.08, 0.08], [0, 0]]], rc.Box()),
        rc.KLBall([[0.99, 0.01], [0.01, 0.99]], 0.01),
        np.eye(2),
    ]
    worst = [Z, [[0.52, 0.48], [0, 1]]]
    search = minimize_scalar(
        lambda t: -min(information([t, 1 - t], matrix) for matrix in worst),
        bounds=(0, 1),
        options={"xatol": 1e-12},
    )
    result = rc.capacity(rc.Scenarios(members), method=method)
    assert brackets(result, -search.fun, error=1e-8)
    assert np.allclose(result.worst_channel, worst[result.scenario], atol=1e-3)
    assert result.weights[2:].sum() < 1e-3


def test_members_of_every_kind_under_a_cost():
    names = ["known, sparse", "hull", "budget, sparse", "interval, zeros", "KLBall, zeros"]
    names += ["LikelihoodBall, zeros", "TVBall, zeros", "Contamination, zeros"]
    cost, channels = rc.Cost([0, 1, 2, 3], 1), rc.Scenarios(map(example, names))
    assert overlap(*(rc.capacity(channels, cost, method=method) for method in GENERAL_METHODS))
    channels = rc.Scenarios([channels, example("custom, second-order")])
    assert len(channels.members) == len(names) + 1
    assert overlap(*(rc.capacity(channels, cost, method=m) for m in ("primal", "dual", "auto")))


def test_the_worst_case_is_that_of_the_worst_member():
    members, p = [example(name) for name in ("known", "TVBall", "hull")], [0.4, 0.3, 0.2, 0.1]
    alone = [rc.Model(member).worst_case(p) for member in members]
    together = rc.Model(rc.Scenarios(members)).worst_case(p)
    assert together.scenario == np.argmin([result.lower for result in alone])
    assert overlap(together, alone[together.scenario])


def test_membership_immutability_and_pickling():
    channels = pickle.loads(pickle.dumps(rc.Scenarios({"z": Z, "ball": rc.TVBall(MIRROR, 0.1)})))
    assert Z in channels
    assert [[0.45, 0.55], [0.05, 0.95]] in channels
    assert (Z + MIRROR) / 2 not in channels
    assert np.eye(3) not in channels
    with pytest.raises(AttributeError):
        channels.members = ()
