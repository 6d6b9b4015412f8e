"""What every method promises of its result, on every set."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import rel_entr

from tests.properties.recipes import KINDS, TOL, assert_overlap, examples, pinned, recipes, solve

pytestmark = pytest.mark.parametrize("kind", KINDS)

ROUNDING = 1e-15  # `bits` may put a rate of zero this far below it


def bits(p, channel):
    joint = p[:, None] * np.asarray(channel)
    return rel_entr(joint, np.outer(p, joint.sum(axis=0))).sum() / np.log(2)


def assert_feasible(recipe, model, result):
    p = result.input_distribution
    assert p.min() >= 0
    assert p.sum() == pytest.approx(1, abs=1e-14)
    assert (recipe.costs @ p <= recipe.budgets).all()
    assert result.worst_channel in model.channels
    assert bits(p, result.worst_channel) >= result.lower - ROUNDING


@examples(4)
@given(data=st.data())
def test_intervals_overlap_and_points_are_feasible(kind, data):
    recipe = data.draw(recipes(kind))
    model = recipe.model()
    results = [solve(model, method) for method in recipe.methods()]
    assert results[0].converged
    assert_overlap(*results)
    for result in results:
        assert_feasible(recipe, model, result)


@examples(3)
@given(data=st.data())
def test_bounds_hold_at_every_early_stop(kind, data):
    recipe = data.draw(recipes(kind, costs=(1, 0, 2)))
    model, steps = recipe.model(), data.draw(st.sampled_from([3, 0, 1, 6]))
    truth = pinned(model)
    for method in recipe.methods()[1:]:
        seen = []
        result = solve(model, method, max_iter=steps, callback=seen.append)
        assert_overlap(truth, result, *seen, *result.history)
        assert_feasible(recipe, model, result)
        assert result.converged == (result.gap <= TOL)


@examples(3)
@given(data=st.data())
def test_the_input_guarantees_the_lower_bound_and_none_beats_the_upper(kind, data):
    model = data.draw(recipes(kind, costs=(0,))).model()
    result, count = pinned(model), model.channels.shape[0]
    assert_overlap(result, model.worst_case(result.input_distribution))
    weights = np.array(data.draw(st.lists(st.integers(0, 5), min_size=count, max_size=count)))
    p = (weights + np.eye(count)[0]) / (weights.sum() + 1)
    other = model.worst_case(p)
    assert other.lower <= result.upper
    assert other.worst_channel in model.channels
    assert other.lower - ROUNDING <= bits(p, other.worst_channel) <= other.upper
