"""The confidence interval, against closed forms, enumeration and a conic solver."""

import itertools
import json
import math
import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import xlogy

import robust_capacity as rc
from robust_capacity.estimation.confidence import MARGIN_PER_TRIAL, confidence_set

COUNTS = np.array([[60, 25, 15, 0], [10, 70, 15, 5], [3, 2, 5, 40]])
either_method = pytest.mark.parametrize("method", ["box", "betting"])


def entropy(p):
    return stats.entropy([p, 1 - p], base=2)


def binary_capacity(a, b):
    """Of the channel [[1 - a, a], [1 - b, b]]."""
    if a == b:
        return 0.0
    slope = (entropy(b) - entropy(a)) / (b - a)
    return math.log2(1 + 2**-slope) + a * slope - entropy(a)


@pytest.mark.parametrize("trials", [100, 10**6, 10**12])
def test_a_symmetric_table_has_closed_forms(trials):
    errors = trials // 10
    found = rc.estimate([[trials - errors, errors], [errors, trials - errors]], 0.9, tol=1e-8)
    tail = (1 - math.sqrt(0.9)) / 2
    lower, upper = found.channels.lower[0], found.channels.upper[0]
    least, most = max(lower[1], 1 - upper[0]), min(upper[1], 1 - lower[0])
    close = pytest.approx(tail, rel=1e-5 + 2 * MARGIN_PER_TRIAL * trials)
    assert stats.binom.cdf(errors, trials, most) == close
    assert stats.binom.sf(errors - 1, trials, least) == close
    assert found.plug_in == pytest.approx(1 - entropy(0.1), abs=1e-8)
    assert 0 <= 1 - entropy(most) - found.lower < 1e-8
    assert 0 <= found.upper - (1 - entropy(least)) < 1e-8


def test_no_tail_is_too_heavy_with_the_most_trials():
    """Edgeworth's series is exact to about 1e-11 here, and does not use SciPy's beta tails."""
    trials, hits = 1e12, np.round(np.linspace(1e11, 9e11, 40) + 12345)
    channels = confidence_set(rc.Table(np.c_[hits, trials - hits]), 0.9)
    for sign, ends in ((1, channels.upper[:, 0]), (-1, channels.lower[:, 0])):
        spread = np.sqrt(trials * ends * (1 - ends))
        z = (sign * (hits - trials * ends) + 0.5) / spread
        skew = sign * (1 - 2 * ends) / spread
        tails = stats.norm.cdf(z) - stats.norm.pdf(z) * skew * (z**2 - 1) / 6
        shares = tails / ((1 - 0.9 ** (1 / len(hits))) / 2)
        assert ((shares > 0.999) & (shares <= 1)).all()


@pytest.mark.parametrize("count", [999, 1000, 1001])
@pytest.mark.parametrize("trials", [10**8, 10**9, 10**10, 10**12])
def test_rare_events_get_the_poisson_interval(count, trials):
    channels = confidence_set(rc.Table([[count, trials - count]]), 0.95)
    expected = stats.chi2.ppf([0.025, 0.975], [2 * count, 2 * count + 2]) / 2 / trials
    assert_allclose([channels.lower[0, 0], channels.upper[0, 0]], expected, rtol=1e-5)
    assert_allclose([1 - channels.upper[0, 1], 1 - channels.lower[0, 1]], expected, rtol=1e-5)


@pytest.mark.parametrize("outputs", [3, 4, 7])
def test_the_ends_of_a_row_share_its_risk(outputs):
    counts = np.tile(np.arange(10, 10 + outputs), (2, 1))
    channels, trials = confidence_set(rc.Table(counts), 0.9), counts[0].sum()
    tails = (
        stats.binom.cdf(counts, trials, channels.upper),
        stats.binom.sf(counts - 1, trials, channels.lower),
    )
    assert_allclose(tails, (1 - math.sqrt(0.9)) / (2 * outputs), rtol=1e-5)


def test_exact_coverage_at_a_small_sample_size():
    sizes, confidence = (5, 7), 0.6
    found = {
        (i, j): rc.estimate([[sizes[0] - i, i], [sizes[1] - j, j]], confidence)
        for i, j in np.ndindex(sizes[0] + 1, sizes[1] + 1)
    }
    for a, b in itertools.product(np.linspace(0.01, 0.99, 15), repeat=2):
        truth = binary_capacity(a, b)
        chance = np.outer(
            *(stats.binom.pmf(range(n + 1), n, p) for n, p in zip(sizes, (a, b), strict=True))
        )
        covered = [chance[at] for at, x in found.items() if x.lower <= truth <= x.upper]
        assert sum(covered) >= confidence


def test_the_set_holds_the_true_channel_often_enough_and_not_always():
    random, truth = np.random.default_rng(0), COUNTS / COUNTS.sum(axis=1, keepdims=True)
    tables = (rc.Table(random.multinomial(2000, truth)) for _ in range(600))
    assert 0.8 <= np.mean([truth in confidence_set(table, 0.8) for table in tables]) < 0.95


def chord_bound_by_conic_solver(lower, upper):
    slope = (xlogy(upper, upper) - xlogy(lower, lower)) / (upper - lower)
    log_q, level = cp.Variable(lower.shape[1]), cp.Variable(len(lower))
    rows = [
        xlogy(low, low).sum()
        - low @ log_q
        + (1 - low.sum()) * t
        + (high - low) @ cp.pos(s - log_q - t)
        for low, high, s, t in zip(lower, upper, slope, level, strict=True)
    ]
    objective = cp.Minimize(cp.log_sum_exp(log_q) + cp.max(cp.hstack(rows)))
    return cp.Problem(objective).solve("CLARABEL")


@pytest.mark.parametrize("shape", [(3, 3), (9, 4), (3, 12), (16, 17)])
def test_both_ends_match_conic_solves(shape):
    random = np.random.default_rng(shape)
    counts = random.multinomial(
        random.integers(200, 900, shape[0]), random.dirichlet([0.4] * shape[1], shape[0])
    )
    found = rc.estimate(counts, method="box", unit="nats")
    expected = chord_bound_by_conic_solver(found.channels.lower, found.channels.upper)
    assert expected < math.log(min(shape))
    assert found.upper == pytest.approx(expected, abs=2e-6)
    conic = rc.capacity(found.channels, unit="nats", method="dual")
    assert found.lower == pytest.approx(conic.capacity, abs=2e-6)


def corners(lower, upper):
    for order in itertools.permutations(range(len(lower))):
        row = lower.copy()
        for m in order:
            row[m] += min(upper[m] - lower[m], max(1 - row.sum(), 0))
        yield row


@pytest.mark.filterwarnings("ignore::robust_capacity.ConvergenceWarning")
@pytest.mark.parametrize(("time_limit", "excess"), [(None, 0.1), (0, 0.5)])
def test_the_upper_end_is_just_above_every_corner_of_the_set(time_limit, excess):
    found = rc.estimate(COUNTS, time_limit=time_limit)
    bounds = zip(found.channels.lower, found.channels.upper, strict=True)
    every_corner = [row for low, high in bounds for row in corners(low, high)]
    best = rc.capacity(every_corner).upper
    assert best < found.upper < best + excess


@either_method
def test_stopping_early_warns_once(method):
    with pytest.warns(rc.ConvergenceWarning, match="still holds") as caught:
        early = rc.estimate(COUNTS, method=method, time_limit=0)
    assert len(caught) == 1
    assert not early.converged
    finished = rc.estimate(COUNTS, method=method)
    assert early.lower <= finished.plug_in < finished.upper <= early.upper
    assert method == "betting" or early.lower <= finished.lower + 1e-6


@either_method
def test_noise_is_not_mistaken_for_capacity(method):
    found = rc.estimate(
        np.random.default_rng(0).multinomial(50, np.full((16, 16), 1 / 16)), method=method
    )
    assert found.plug_in > 0.25
    assert found.lower == 0


@either_method
def test_an_input_never_observed_raises_only_the_upper_end(method):
    seen, found = (
        rc.estimate(COUNTS, method=method),
        rc.estimate([*COUNTS, [0, 0, 0, 0]], method=method),
    )
    assert (found.lower, found.plug_in) == pytest.approx((seen.lower, seen.plug_in), abs=2e-6)
    assert found.input_distribution[3] < 1e-4
    assert 2**found.upper == pytest.approx(2**seen.upper + 1)
    assert "input 3" in found.notes[0]
    hidden = rc.estimate([[1000, 0], [0, 0]], method=method)
    assert (hidden.lower, hidden.upper) == (0, 1)


@pytest.mark.parametrize("unseen", [2, 3])
@either_method
def test_each_input_never_observed_may_be_a_perfect_new_symbol(unseen, method):
    counts = np.zeros((2 + unseen, 2 + unseen))
    counts[:2, :2] = 10**6 * np.eye(2)
    assert rc.estimate(counts, method=method).upper == pytest.approx(
        math.log2(2 + unseen), abs=1e-9
    )


@pytest.mark.parametrize("counts", [[[5]], [[5, 3, 1]], [[5], [7]]])
@either_method
def test_one_input_or_output_carries_nothing(counts, method):
    found = rc.estimate(counts, method=method)
    assert (found.lower, found.upper, found.converged) == (0, 0, True)


def test_the_set_is_an_ordinary_set_with_labels():
    found = rc.estimate(pd.DataFrame([[90, 10], [10, 90]], ["off", "on"], ["dark", "lit"]))
    worst = found.channels.upper[0, 1]
    priced = rc.capacity(found.channels, rc.Cost({"on": 1, "off": 0}, 0.01))
    assert_allclose(priced.input_distribution, [0.99, 0.01], atol=1e-5)
    assert priced.capacity == pytest.approx(
        entropy(0.99 * worst + 0.01 * (1 - worst)) - entropy(worst), abs=2e-6
    )
    either = rc.capacity(rc.Scenarios([found.channels, [[0.7, 0.3], [0.3, 0.7]]]))
    assert either.capacity == pytest.approx(1 - entropy(0.3), abs=1e-6)
    assert (either.inputs, found.outputs) == (("off", "on"), ("dark", "lit"))


@either_method
def test_an_estimate_prints_pickles_and_serialises(method):
    counts = COUNTS.copy()
    found = rc.estimate(rc.Table(counts, ["<b>", "\x1b[2J", "c"], notes=["<i>"]), method=method)
    counts[:] = 0
    assert json.loads(json.dumps(found.to_dict()))["counts"] == COUNTS.tolist()
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    assert "\\x1b[2J" in str(found)
    assert "&lt;b&gt;" in found._repr_html_()
    assert "<i>" not in found._repr_html_()


@pytest.mark.parametrize(
    ("counts", "confidence", "cause"),
    [
        ([[0.9, 0.1], [0.2, 0.8]], 0.95, "row 0, column 0 is 0.9, not a whole count"),
        ([[1, -1]], 0.95, "column 1 is -1"),
        ([[1, np.nan]], 0.95, "NaN"),
        ([[0, 0], [0, 0]], 0.95, "0 trials"),
        ([1, 2], 0.95, "must be a matrix"),
        ("counts.csv", 0.95, "read_table"),
        (COUNTS, 95, "0.95 for 95 %"),
        (COUNTS, 1, "between 0 and 1"),
    ],
)
def test_bad_input(counts, confidence, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.estimate(counts, confidence)


def test_the_margins_of_a_crosstab_are_not_taken_for_symbols():
    counts = pd.crosstab(pd.Series(list("aabb")), pd.Series(list("xyyy")), margins=True)
    for frame, axis in ((counts, "row"), (counts.drop("All"), "column")):
        with pytest.raises(rc.InputError, match=f"last {axis}, 'All', is the sum"):
            rc.estimate(frame)
    assert rc.estimate(rc.Table(counts)).inputs == ("a", "b", "All")


def test_paired_samples_are_pointed_to_count_pairs():
    with pytest.raises(rc.InputError, match="count_pairs"):
        rc.estimate(pd.Series(list("aabb")), pd.Series(list("xyyy")))
