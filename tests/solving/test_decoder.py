"""One decoding metric for a whole convex set."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_capacity as rc
from tests.oracles import optimum
from tests.sets.examples import NAMES, example


@pytest.mark.parametrize("method", ["auto", "primal", "dual"])
@pytest.mark.parametrize("name", NAMES)
def test_it_achieves_the_lower_bound_on_every_channel_of_the_set(name, method):
    channels = example(name)
    result = rc.capacity(channels, method=method)
    p, scores = result.input_distribution, result.decoder
    assert (p @ 2**scores).max() <= 1 + 1e-12
    described = channels.describe()
    mean_score = cp.sum(cp.multiply(p[:, None] * scores, described.matrix))
    least = optimum(cp.Minimize(mean_score), described.constraints)
    assert least == pytest.approx(result.lower, abs=1e-7)


def test_a_symmetric_set_is_decoded_for_its_worst_crossover():
    result = rc.capacity(rc.catalog.paper_binary_symmetric(0.1, 0.2), unit="nats", tol=1e-10)
    assert_allclose(result.decoder, np.log([[1.6, 0.4], [0.4, 1.6]]), atol=1e-8)


def test_scenarios_have_none():
    assert rc.capacity(rc.Scenarios([np.eye(2), np.eye(2)[::-1]])).decoder is None
