"""Every method reaches every reference capacity."""

import math

import numpy as np
import pytest

import robust_capacity as rc
from tests.reference import CASES, model_of

RUNS = [
    pytest.param(case, method, id=f"{case['name']}-{method}")
    for case in CASES
    for method in ("primal", "dual", "mirror-prox", "newton", "auto", "blahut-arimoto")
    if method != "blahut-arimoto" or case["set"]["kind"] == "Channel"
]


@pytest.mark.parametrize(("case", "method"), RUNS)
def test_the_reference_is_inside_converged_bounds(case, method):
    model = model_of(case)
    result = model.solve(method, tol=1e-6)
    assert result.converged
    assert 0 <= result.gap <= 1e-6
    assert result.lower - case["error"] <= case["bits"] <= result.upper + case["error"]

    p = result.input_distribution
    assert p.min() >= 0
    assert p.sum() == pytest.approx(1, abs=1e-12)
    if model.cost:
        assert np.all(model.cost.per_input @ p <= model.cost.budget + 1e-12)
    assert result.worst_channel in model.channels
    assert rc.mutual_information(p, result.worst_channel) >= result.lower


@pytest.mark.parametrize(("flipped", "loss"), [(0, 0.0685), (25, 0.0)])
def test_section_4_3_loses_seven_percent_or_nothing(flipped, loss):
    channels = rc.catalog.paper_single_source(50, flipped)
    # Every row is a permutation of one row, and the columns nearly balance.
    row = np.r_[0.92 - 45e-5, [0.02] * 4, [1e-5] * 45]
    nominal = rc.capacity(channels.nominal, unit="nats").capacity
    assert nominal == pytest.approx(math.log(50) + row @ np.log(row), abs=1e-3)
    robust = rc.capacity(channels, unit="nats").capacity
    assert 1 - robust / nominal == pytest.approx(loss, abs=5e-5)
