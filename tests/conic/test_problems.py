"""(P) and (D) as plain CVXPY problems in a user's hands."""

import cvxpy as cp
import numpy as np
import pytest

import robust_capacity as rc
from tests.oracles import h, information, optimum
from tests.sets.examples import example

BSC = rc.catalog.paper_binary_symmetric(0.1, 0.2)
Z, MIRROR = [[1, 0], [0.5, 0.5]], [[0.5, 0.5], [0, 1]]


def extended(form, *constraints):
    return optimum(form.problem.objective, [*form.problem.constraints, *constraints])


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
@pytest.mark.parametrize(("unit", "size"), [("bits", 1), ("nats", np.log(2))])
def test_both_problems_solve_to_the_capacity_and_name_its_parts(solver, unit, size):
    model = rc.Model(BSC, rc.Cost([0, 40], 10), unit)
    primal, dual = model.primal(), model.dual()
    for form in (primal, dual):
        assert type(form.problem) is cp.Problem
        assert form.problem.solve(solver) == pytest.approx(size * (h(0.35) - h(0.2)), abs=1e-4)
    assert np.allclose(primal.p.value, [0.75, 0.25], atol=1e-3)
    assert np.allclose(dual.x.value, [1], atol=1e-3)
    assert np.allclose(dual.Q.value, [[0.8, 0.2], [0.2, 0.8]], atol=1e-3)
    assert np.allclose(dual.q.value, [0.65, 0.35], atol=1e-3)
    assert np.allclose(dual.y.value, [0.6 * np.log(0.65 / 0.35) / 40], rtol=1e-2)


def test_the_variables_of_the_primal_are_those_of_proposition_1():
    channels = example("hull")
    primal = rc.Model(channels, unit="nats").primal()
    value = extended(primal)
    p, lam, V = primal.p.value[:, None], primal.lam.value[:, None], primal.V.value
    assert ((p * np.exp((lam - V) / p) * channels.live_entries()).sum(axis=0) <= 1 + 1e-6).all()
    support = max((V * np.asarray(vertex)).sum() for vertex in channels.matrices)
    assert lam.sum() - support == pytest.approx(value, abs=1e-7)


def test_a_user_can_constrain_the_input():
    primal = rc.Model(BSC).primal()
    assert extended(primal, primal.p[1] <= 0.25) == pytest.approx(h(0.35) - h(0.2), abs=1e-7)


def test_a_user_can_constrain_the_channel():
    dual = rc.Model(BSC).dual()
    assert extended(dual, dual.x <= 0) == pytest.approx(1 - h(0.15), abs=1e-7)
    assert extended(dual, dual.Q[0, 1] <= 0.12) == pytest.approx(1 - h(0.12), abs=1e-7)


def test_scenarios_have_a_block_for_each_member():
    model = rc.Model(rc.Scenarios([Z, MIRROR]))
    primal, dual = model.primal(), model.dual()
    least = min(information([0.3, 0.7], matrix) for matrix in (Z, MIRROR))
    assert extended(primal, primal.p[0] == 0.3) == pytest.approx(least, abs=1e-7)
    assert extended(dual) == pytest.approx(h(0.25) - 0.5, abs=1e-7)
    assert len(primal.V) == len(primal.lam) == len(dual.q) == 2
    assert np.allclose(dual.Q[1].value, dual.weights.value[1] * np.array(MIRROR))


def test_each_call_gives_a_new_problem():
    model = rc.Model(BSC)
    first = model.primal()
    first.problem.solve("CLARABEL")
    assert model.primal().p.value is None


@pytest.mark.parametrize("kind", [rc.KLBall, rc.LikelihoodBall, rc.TVBall, rc.Interval.around])
@pytest.mark.parametrize("side", ["primal", "dual"])
def test_the_problems_are_vectorised_and_use_exponential_cones(kind, side):
    small, large = (
        getattr(rc.Model(kind(rc.catalog.q_ary_symmetric(size, 0.2), 0.01)), side)().problem
        for size in (3, 30)
    )
    assert len(small.constraints) == len(large.constraints)
    assert any(isinstance(constraint, cp.ExpCone) for constraint in large.constraints)


@pytest.mark.parametrize("side", ["primal", "dual"])
def test_zeros_and_forbidden_inputs_get_no_cones(side):
    model = rc.Model(rc.catalog.noisy_typewriter(6), rc.Cost([0, 0, 0, 0, 1, 1], 0))
    problem = getattr(model, side)().problem
    assert problem.get_problem_data("CLARABEL")[0]["dims"].exp == 4 * 2


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
@pytest.mark.parametrize(
    ("nominal", "radius"),
    [
        ([[0.9, 0.1], [0.6, 0.4], [0.1, 0.9]], 0.1),
        ([[0.4, 0.4, 0.1, 0.1], [0.3, 0.4, 0, 0.3]], 0.5),
    ],
    ids=["an unused input", "no capacity"],
)
def test_the_objective_is_finite_at_the_edge_of_its_cones(nominal, radius, solver):
    model = rc.Model(rc.LikelihoodBall(nominal, radius))
    expected = model.solve("newton").capacity
    assert model.primal().problem.solve(solver) == pytest.approx(expected, abs=1e-3)
    assert model.cross_check(solver=solver).agree
