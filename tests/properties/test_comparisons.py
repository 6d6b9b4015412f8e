"""How the capacities of related problems compare."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import robust_capacity as rc
from tests.properties.recipes import KINDS, METHODS, examples, pinned, recipes, solve


@pytest.mark.parametrize("kind", KINDS[1:])
@examples(3)
@given(data=st.data())
def test_a_larger_set_never_raises_capacity(kind, data):
    larger = data.draw(recipes(kind))
    smaller = larger.but(size=larger.size * data.draw(st.sampled_from([0.999, 0.5, 0.01])))
    method = data.draw(st.sampled_from(larger.methods()))
    assert solve(larger.model(), method).lower <= pinned(smaller.model()).upper


@pytest.mark.parametrize("kind", KINDS)
@examples(3)
@given(data=st.data())
def test_a_smaller_budget_never_raises_capacity_and_loses_at_least_its_price(kind, data):
    richer = data.draw(recipes(kind, costs=(1,)))
    cut = (richer.budgets - richer.costs.min()) * data.draw(st.sampled_from([0.5, 0.001, 0.999]))
    poorer = richer.but(budgets=richer.budgets - cut)
    before = pinned(richer.model())
    after = solve(poorer.model(), data.draw(st.sampled_from(richer.methods())))
    assert before.prices.min() >= 0
    assert after.lower <= before.upper - before.prices @ cut


@pytest.mark.parametrize("method", METHODS)
@examples(4)
@given(first=recipes("known", costs=(0,)), second=recipes("known", costs=(0,)))
def test_capacities_of_known_product_channels_add(method, first, second):
    product = rc.Model(np.kron(first.matrices[0], second.matrices[0]))
    assert_adds(solve(product, method), first.model(), second.model())


@pytest.mark.parametrize("method", METHODS[:-1])
@examples(3)
@given(first=recipes("hull", costs=(0,), largest=3), second=recipes("known", costs=(0,)))
def test_capacities_add_when_one_factor_is_uncertain(method, first, second):
    corners = [np.kron(corner, second.matrices[0]) for corner in first.channels().matrices]
    assert_adds(solve(rc.Model(rc.ConvexHull(corners)), method), first.model(), second.model())


@pytest.mark.parametrize("method", METHODS[:-2])
@examples(3)
@given(first=recipes("known", (0,), largest=3), second=recipes("known", (0,), largest=3))
def test_capacities_of_independent_scenarios_add(method, first, second):
    pairs = [np.kron(one, other) for one in first.matrices for other in second.matrices[:2]]
    factors = rc.Scenarios(first.matrices), rc.Scenarios(second.matrices[:2])
    assert_adds(solve(rc.Model(rc.Scenarios(pairs)), method), *map(rc.Model, factors))


def assert_adds(product, *factors):
    results = [pinned(factor) for factor in factors]
    assert product.lower <= sum(result.upper for result in results)
    assert product.upper >= sum(result.lower for result in results)
