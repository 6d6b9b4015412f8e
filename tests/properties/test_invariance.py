"""Changes to a problem that leave its capacity alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.properties.recipes import KINDS, assert_overlap, examples, pinned, recipes, solve


def assert_same_capacity(recipe, changed, data):
    truth, model = pinned(recipe.model()), changed.model()
    method = data.draw(st.sampled_from(changed.methods()[:0:-1]))
    assert_overlap(truth, pinned(model), solve(model, method))


@pytest.mark.parametrize("kind", KINDS)
@examples(3)
@given(data=st.data())
def test_permuting_symbols(kind, data):
    recipe = data.draw(recipes(kind))
    # Reversed, so that the simplest draw is not the identity.
    rows, columns = (data.draw(st.permutations(range(n)))[::-1] for n in recipe.matrices.shape[1:])
    matrices = recipe.matrices[:, rows][:, :, columns]
    assert_same_capacity(recipe, recipe.but(matrices=matrices, costs=recipe.costs[:, rows]), data)


@pytest.mark.parametrize("kind", KINDS)
@examples(3)
@given(data=st.data())
def test_repeating_a_row(kind, data):
    recipe = data.draw(recipes(kind))
    count = recipe.matrices.shape[1]
    rows = [*range(count), data.draw(st.integers(0, count - 1))]
    changed = recipe.but(matrices=recipe.matrices[:, rows], costs=recipe.costs[:, rows])
    assert_same_capacity(recipe, changed, data)


@pytest.mark.parametrize("kind", KINDS)
@examples(3)
@given(data=st.data())
def test_adding_an_unused_output(kind, data):
    """Where a set can reach the new output it gains nothing by that: merging the output into
    another keeps a channel in the set, and loses information."""
    recipe = data.draw(recipes(kind))
    place = data.draw(st.integers(0, recipe.matrices.shape[2]))
    changed = recipe.but(matrices=np.insert(recipe.matrices, place, 0, axis=2))
    assert_same_capacity(recipe, changed, data)


@pytest.mark.parametrize("kind", KINDS)
@examples(3)
@given(data=st.data())
def test_rescaling_costs(kind, data):
    recipe = data.draw(recipes(kind, costs=(1, 2)))
    factors = st.sampled_from([1e-9, 3.0, 1e12, 1e-200, 1e200])
    scales = np.array([data.draw(factors) for _ in recipe.budgets])
    changed = recipe.but(costs=recipe.costs * scales[:, None], budgets=recipe.budgets * scales)
    assert_same_capacity(recipe, changed, data)
