"""Tuned mirror-prox, on problems that defeat simpler step rules."""

import numpy as np
import pytest

import robust_capacity as rc
from benchmarks.hard_problems import hard_problem
from robust_capacity.iterative.mirror_prox import tuned
from tests.oracles import brackets, h, overlap


def test_it_needs_a_tenth_of_the_published_gradients():
    model = rc.Model(rc.catalog.paper_random(30))
    ours = model.solve("mirror-prox", 1e-3)
    published = model.solve("mirror-prox", 1e-3, variant="published")
    assert overlap(ours, published)
    assert 0 < 10 * ours.gradients <= published.gradients


def test_a_step_that_would_end_where_it_began_is_shortened():
    """With a step of one, the middle point is optimal and its gradient moves nothing."""
    result = rc.capacity([[1, 0], [1, 0], [0, 1]], method="mirror-prox", max_iter=40)
    assert brackets(result, 1)


@pytest.mark.parametrize("budget", [0.2, 1e-4, 1e-9])
def test_the_budget_can_be_barely_feasible(budget):
    result = rc.capacity(np.eye(2), rc.Cost([0, 1], budget), method="mirror-prox", max_iter=40)
    assert brackets(result, h(budget))


def test_nearly_equal_rows_do_not_stall_it():
    model = rc.Model(rc.catalog.quantised_gaussian(40, 30))
    assert overlap(model.solve("mirror-prox", max_iter=3000), model.solve("dual"))


@pytest.mark.parametrize("seed", [6, 45, 221, 285, 323])
def test_weights_and_prices_that_swing_settle(seed):
    model = hard_problem(seed).model
    assert overlap(model.solve("mirror-prox", max_iter=2000), model.solve("newton"))


def test_it_gives_up_when_the_gap_stays(monkeypatch):
    monkeypatch.setattr(tuned, "PATIENCE", 30)
    monkeypatch.setattr(tuned._Stepper, "move", lambda _, z, __: tuned._Move(z, z, [1.0] * len(z)))
    with pytest.warns(rc.ConvergenceWarning, match="no more progress"):
        result = rc.capacity(rc.catalog.z_channel(0.5), method="mirror-prox")
    assert result.iterations < 60
