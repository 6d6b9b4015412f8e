"""The options of a solve, for every method; and the worst case of a given input."""

import itertools
import os
import signal
import sys
from functools import cache

import numpy as np
import pytest

import robust_capacity as rc
from robust_capacity.solving import progress_bar, run
from tests.oracles import ALL_METHODS, brackets, information, random_channel

each_method = pytest.mark.parametrize("method", ALL_METHODS)
MODEL = rc.Model(random_channel(9, 5), rc.Cost(np.arange(9), 2))
Z = [[1, 0], [0.5, 0.5]]


@cache
def reference():
    return MODEL.solve(tol=1e-11).lower


def holds_but_stopped(result, reason):
    assert (result.converged, result.stop_reason) == (False, reason)
    assert result.lower - 1e-11 <= reference() <= result.upper < np.inf
    assert np.arange(9) @ result.input_distribution <= 2
    assert information(result.input_distribution, result.worst_channel) >= result.lower


@each_method
@pytest.mark.parametrize("most", [0, 2])
def test_max_iter(method, most):
    with pytest.warns(rc.ConvergenceWarning, match="bounds still hold.*max_iter") as caught:
        result = MODEL.solve(method, max_iter=most)
    holds_but_stopped(result, "max_iter")
    assert result.iterations == most
    assert caught[0].filename == __file__


@each_method
@pytest.mark.parametrize("limit", [0, 6])
def test_time_limit(method, limit, monkeypatch):
    class Clock:
        """Each reading takes a second."""

        perf_counter = itertools.count().__next__

    reference()
    monkeypatch.setattr(run, "time", Clock)
    with pytest.warns(rc.ConvergenceWarning, match="time_limit"):
        result = MODEL.solve(method, tol=1e-14, time_limit=limit)
    holds_but_stopped(result, "time_limit")
    assert len(result.attempts) <= 1
    assert len(result.history) <= 3


@each_method
def test_a_callback_sees_every_evaluation(method):
    seen = []
    result = MODEL.solve(method, callback=seen.append)
    assert [progress[:4] for progress in seen] == list(result.history)
    assert seen[-1].gap == result.gap


@each_method
def test_a_callback_can_stop_the_run(method):
    with pytest.warns(rc.ConvergenceWarning, match="callback stopped"):
        result = MODEL.solve(method, tol=1e-14, callback=lambda progress: True)
    holds_but_stopped(result, "callback")
    assert len(result.history) == 1


@each_method
def test_a_callback_cannot_corrupt_the_run(method):
    result = MODEL.solve(method, callback=lambda progress: progress.input_distribution.fill(9))
    assert brackets(result, reference(), error=1e-11)
    assert result.input_distribution.sum() == pytest.approx(1)


@pytest.mark.skipif(sys.platform == "win32", reason="there os.kill ends the process")
@each_method
def test_ctrl_c_leaves_the_best_bounds(method):
    seen = []

    def press(progress):
        seen.append(progress)
        if len(seen) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(rc.Interrupted, match=r"stopped between.*\.result") as caught:
            MODEL.solve(method, tol=1e-14, callback=press)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert isinstance(caught.value, KeyboardInterrupt)
    holds_but_stopped(caught.value.result, "interrupted")
    assert (caught.value.result.lower, caught.value.result.upper) == seen[-1][2:4]


@each_method
def test_the_bar_shows_the_gap_on_standard_error(method, capsys):
    result = MODEL.solve(method, progress=True)
    printed = capsys.readouterr()
    assert f"{result.method}: gap " in printed.err
    assert not printed.out


@pytest.mark.parametrize(
    ("progress", "terminal", "delay", "shown"),
    [
        (None, True, 0, True),
        (None, True, 1e9, False),
        (None, False, 0, False),
        (False, True, 0, False),
    ],
)
def test_by_default_only_long_solves_on_a_terminal_show_a_bar(
    progress, terminal, delay, shown, monkeypatch, capsys
):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress_bar, "DELAY", delay)
    MODEL.solve(progress=progress)
    assert ("gap" in capsys.readouterr().err) is shown


def test_the_worst_case_prices_a_design_for_the_nominal_channel():
    channels = rc.TVBall(np.eye(2), [0, 0.5])
    model, design = rc.Model(channels, rc.Cost([0, 1], 0.45)), rc.capacity(channels.nominal)
    result = model.worst_case(design.input_distribution)
    assert brackets(result, information([0.5, 0.5], Z), error=1e-7)
    assert np.allclose(result.worst_channel, Z, atol=1e-5)
    assert result.upper < model.solve().lower - 0.01
    assert result.prices is None
    assert brackets(model.worst_case([1, 0]), 0)


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ([0.5, 0.6], "sums to 1.1, not 1; divide"),
        ([1.5, -0.5], "row 1 is negative"),
        ([0.2, 0.3, 0.5], "each of the 2 rows"),
        ([np.nan, 1], "NaN"),
    ],
)
def test_a_bad_input_distribution_is_refused(p, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Model(Z).worst_case(p)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"method": "simplex"},
            "'simplex'.*'auto', 'primal', 'dual', 'mirror-prox', 'newton', 'bl",
        ),
        ({"unit": "bytes"}, "'bytes'; use 'bits' or 'nats'"),
        ({"tolerance": 1}, "Unknown option 'tolerance'.*tol, solver"),
        ({"tol": 0}, "tol is 0; it must be positive"),
        ({"tol": np.nan}, "tol is NaN"),
        ({"max_iter": 1.5}, "max_iter is 1.5; it must be an integer"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"time_limit": np.ones(2)}, "time_limit must be one number"),
        ({"progress": "no"}, "use True, False or None"),
        ({"callback": 3}, "must be a function"),
        ({"solver": 3}, "give a name"),
        ({"start": [0.5, 0.5]}, "earlier Result, or Start"),
        ({"variant": "fast", "method": "mirror-prox"}, "use 'tuned', 'published'"),
        ({"variant": "published"}, "belongs to method='mirror-prox'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.capacity(Z, **options)


def test_blahut_arimoto_refuses_a_set():
    with pytest.raises(rc.NotApplicableError, match="needs a known channel"):
        rc.capacity(rc.KLBall(Z, 0.1), method="blahut-arimoto")
