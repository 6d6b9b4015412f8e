"""Each solve uses the values that CVXPY parameters have when it starts."""

import pickle

import cvxpy as cp
import pytest

import robust_capacity as rc
from tests.oracles import brackets, h, run_python

NOISELESS = [[1, 0], [0, 1]]


def flips_up_to(limit):
    return rc.Custom((2, 2), lambda Q: [Q[0, 1] <= limit, Q[1, 0] <= limit])


@pytest.mark.parametrize(
    "wrapped",
    [
        lambda channels: channels,
        lambda channels: rc.Scenarios([NOISELESS, channels]),
        lambda channels: rc.TVBall(NOISELESS, 0.4) & channels,
        lambda channels: channels & channels,
    ],
    ids=["alone", "scenarios", "intersection", "with itself"],
)
def test_one_model_follows_its_parameter(wrapped):
    limit = cp.Parameter(value=0.0)
    model, results = rc.Model(wrapped(flips_up_to(limit))), {}
    for limit.value in (0.1, 0.25, 0.0):
        results[float(limit.value)] = model.solve()
        assert ([[0.8, 0.2], [0.2, 0.8]] in model.channels) == (limit.value > 0.2)
    for flip, result in results.items():
        assert brackets(result, 1 - h(flip))
        assert result.worst_channel[0, 1] == pytest.approx(flip, abs=1e-5)
    limit.value = 0.3
    assert brackets(model.worst_case([0.5, 0.5]), 1 - h(0.3))
    assert model.dual().problem.solve("CLARABEL") == pytest.approx(1 - h(0.3), abs=1e-6)


def test_a_change_during_a_solve_waits_for_the_next():
    limit = cp.Parameter(value=0.1)
    with pytest.warns(rc.ConvergenceWarning):
        result = rc.capacity(
            flips_up_to(limit), tol=1e-12, callback=lambda _: setattr(limit, "value", 0.02)
        )
    assert len(result.history) > 1
    assert result.lower <= 1 - h(0.1) <= result.upper <= result.lower + 1e-6


def test_a_value_that_leaves_no_set_is_refused_at_the_solve():
    limit = cp.Parameter(value=0.1)
    model = rc.Model(flips_up_to(limit))
    for limit.value, message in ((-1, "is empty"), (None, "has no value")):
        with pytest.raises(rc.InputError, match=message):
            model.solve()


def test_two_sets_do_not_share_a_variable_when_intersected():
    t = cp.Variable()
    first = rc.Custom((2, 2), lambda Q: [Q[0, 1] <= t, t <= 0.1])
    second = rc.Custom((2, 2), lambda Q: [Q[1, 0] <= t - 1, t <= 1.1])
    assert brackets(rc.capacity(first & second), 1 - h(0.1))


def test_a_parameter_travels_to_another_process_with_its_set(tmp_path):
    """There CVXPY's counter starts again, and must skip the ids of the set's own variables."""
    limit = cp.Parameter(value=0.1)
    for _ in range(2000):
        cp.Variable()
    channels = flips_up_to(limit)
    (path := tmp_path / "set.pickle").write_bytes(pickle.dumps((limit, channels)))
    printed = run_python(f"""
        import pickle, pathlib, cvxpy as cp, numpy as np, robust_capacity as rc
        limit, channels = pickle.loads(pathlib.Path({str(path)!r}).read_bytes())
        limit.value = 0.25
        print(channels.minimize_linear(np.eye(2))[0], cp.Variable().id)
    """)
    least, counter = map(float, printed.split())
    assert least == pytest.approx(1.5, abs=1e-8)
    assert counter > channels._source.variables[0].id
