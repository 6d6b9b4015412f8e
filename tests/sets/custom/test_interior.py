"""The test that a lifted point must pass, on forms written by hand."""

import numpy as np
from scipy import sparse

from robust_capacity.sets.custom import interior
from robust_capacity.sets.custom.cones import Cone
from robust_capacity.sets.custom.conic_form import ConicForm


def test_a_miss_that_rounding_hides_is_counted():
    form = ConicForm(sparse.csr_array([[1.0, -1]]), np.array([-1e12]), (Cone("nonneg", 1),))
    point = np.array([0.125 + 1e-5, 1e12 + 0.125])
    assert form.offset - form.matrix @ point == 0
    assert interior._miss(form, np.ones(1), point) >= 1e-5


def test_a_curved_cone_must_outweigh_a_linear_miss():
    """The distributions (x, y) with |x| <= 0.5."""
    rows = sparse.csr_array([[1.0, 1], [0, 0], [1, 0]])
    form = ConicForm(rows, np.array([1, 0.5, 0]), (Cone("zero", 1), Cone("soc", 2)))
    inside = interior.Interior(form, np.arange(2), np.ones((1, 2), bool), np.array([0.25, 0.75]))
    near_the_edge = np.array([0.5 - 1e-12, 0.5 + 1e-12])
    assert inside._passes(near_the_edge)
    assert not inside._passes(near_the_edge + np.array([0, 5e-13]))
