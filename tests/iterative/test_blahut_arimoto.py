"""Blahut-Arimoto is the classical iteration, and nothing quicker under its name."""

import numpy as np
import pytest

import robust_capacity as rc
from tests.oracles import brackets, h, random_channel


def test_it_takes_the_classical_steps():
    channel, p, path = random_channel(5, 3), np.full(5, 0.2), []
    with pytest.warns(rc.ConvergenceWarning):
        rc.capacity(channel, method="blahut-arimoto", max_iter=6, callback=path.append)
    assert len(path) == 7
    for point in path:
        np.testing.assert_allclose(point.input_distribution, p)
        posterior = p[:, None] * channel / (p @ channel)
        p = (posterior**channel).prod(axis=1)
        p /= p.sum()


def test_it_meets_a_budget():
    channel, cost = rc.catalog.binary_symmetric(0.1), rc.Cost([0, 1], 0.2)
    assert brackets(rc.capacity(channel, cost, method="blahut-arimoto"), h(0.26) - h(0.1))
