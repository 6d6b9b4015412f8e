"""How often each end misses: exactly on small tables, and by simulation on larger ones."""

import math

import numpy as np
import pytest

import robust_capacity as rc
from benchmarks.enumeration import worst_misses
from robust_capacity.estimation import estimate as front
from robust_capacity.estimation.betting import lower, upper

RISK = 0.1  # of each end


@pytest.fixture(autouse=True)
def one_shuffle(monkeypatch):
    """The proof holds for any number. One is the fastest, and leaves the least slack."""
    monkeypatch.setattr(lower, "SHUFFLES", 1)


def inflate_the_risk(monkeypatch):
    level = -math.log(0.95)
    monkeypatch.setattr(front, "lower_end", lambda x, _, *rest: lower.lower_end(x, level, *rest))
    monkeypatch.setattr(front, "upper_end", lambda x, _, *rest: upper.upper_end(x, level, *rest))


def ends(table):
    found = rc.estimate(table, 1 - 2 * RISK, method="betting", unit="nats")
    return found.lower, found.input_distribution, found.upper


def test_each_end_has_half_the_risk(monkeypatch):
    levels = []
    monkeypatch.setattr(front, "lower_end", lambda _, x, *__: levels.append(x) or (0, 0.5, True))
    monkeypatch.setattr(front, "upper_end", lambda _, x, *__: levels.append(x) or (1, True))
    ends([[9, 1], [1, 9]])
    assert np.exp(-np.array(levels)) == pytest.approx([RISK, RISK])


def test_the_hedge_comes_out_of_the_risk_of_the_upper_end(monkeypatch):
    risks, box = [], front.confidence_set
    monkeypatch.setattr(front, "confidence_set", lambda x, c: risks.append(1 - c) or box(x, c))
    monkeypatch.setattr(front, "upper_end", lambda _, x, *__: risks.append(np.exp(-x)) or (1, True))
    assert ends([[900, 100], [900, 100]])[2] < 0.01
    assert len(risks) == 2 and sum(risks) == pytest.approx(RISK)


@pytest.mark.parametrize("totals", [(8, 8), (20, 2)])
def test_exact_coverage(totals):
    assert max(worst_misses(ends, totals, 2)) <= RISK


def test_exact_coverage_fails_at_each_end_when_the_risk_is_inflated(monkeypatch):
    inflate_the_risk(monkeypatch)
    assert min(worst_misses(ends, (5, 5), 2)) > RISK


def simulated_misses(repeats):
    """An erasure channel with unequal rows, and rare outputs that have no column unless seen."""
    truth = np.column_stack([0.6 * np.eye(4), np.full(4, 0.399), np.full((4, 20), 0.001 / 20)])
    random, capacity, missed = np.random.default_rng(0), 0.6 * math.log(4), []
    for _ in range(repeats):
        counts = random.multinomial([900, 800, 700, 600], truth)
        low, p, high = ends(counts[:, counts.any(axis=0)])
        missed.append([low > rc.mutual_information(p, truth, unit="nats"), high < capacity])
    return np.mean(missed, axis=0)


def test_simulated_coverage():
    assert max(simulated_misses(25)) <= RISK


def test_simulated_coverage_fails_at_each_end_when_the_risk_is_inflated(monkeypatch):
    inflate_the_risk(monkeypatch)
    assert min(simulated_misses(25)) > RISK
