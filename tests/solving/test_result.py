"""What a result holds, and how it prints."""

import dataclasses
import json
import pickle

import numpy as np
import pytest

import robust_capacity as rc
from robust_capacity.basics.display import bound_text
from tests.oracles import GENERAL_METHODS, brackets, h


@pytest.mark.parametrize("method", GENERAL_METHODS)
@pytest.mark.parametrize(("unit", "size"), [("bits", 1), ("nats", np.log(2))])
def test_a_result_holds_the_saddle_point(method, unit, size):
    result = rc.capacity(rc.catalog.paper_binary_symmetric(0.1, 0.2), unit=unit, method=method)
    assert brackets(result, size * (1 - h(0.2)))
    assert (result.unit, result.method, result.stop_reason) == (unit, method, "converged")
    assert (result.capacity, result.gap) == (result.lower, result.upper - result.lower)
    assert np.allclose(result.input_distribution, 0.5, atol=1e-3)
    assert np.allclose(result.output_distribution, 0.5, atol=1e-3)
    assert np.allclose(result.worst_channel, [[0.8, 0.2], [0.2, 0.8]], atol=1e-5)
    assert np.allclose(result.parameters, [1], atol=1e-4)
    assert result.history[-1][2:] == (result.lower, result.upper)
    assert (result.scenario, result.weights, result.prices) == (None, None, None)
    if method in ("primal", "dual"):
        assert (result.solver, result.solver_status) == ("CLARABEL", "optimal")
        assert result.solver_objective == pytest.approx(result.lower, abs=1e-6)
    else:
        assert (result.solver, result.solver_status, result.solver_objective) == (None,) * 3


def test_the_history_only_tightens():
    result = rc.capacity(rc.catalog.paper_random(6), method="mirror-prox")
    iterations, seconds, lower, upper = np.transpose(result.history)
    assert len(lower) > 3
    assert (np.diff([iterations, seconds, lower, -upper]) >= 0).all()


def test_a_result_is_immutable_and_picklable():
    result = rc.capacity(rc.KLBall(rc.catalog.binary_erasure(0.2), 0.01), rc.Cost([0, 1], 0.3))
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    for each in (result, copy):
        for name in ("lower", "worst_channel"):
            with pytest.raises(dataclasses.FrozenInstanceError):
                setattr(each, name, 1)
        for array in (each.input_distribution, each.prices, each.worst_channel.matrix):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 1


def test_the_dict_is_strict_json_keyed_by_attribute():
    channel = rc.Channel(np.eye(2), inputs=np.arange(5, 7), outputs=[(0, 1), b"raw"])
    result = rc.capacity(rc.Scenarios([channel]), method="dual")
    loaded = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert all(hasattr(result, name) for name in loaded)
    assert (loaded["inputs"], loaded["capacity"]) == ([5, 6], result.lower)
    assert loaded["worst_channel"] == [[1, 0], [0, 1]]


@pytest.mark.parametrize("gap", [0, 1e-13, 1e-7, 0.3])
def test_printed_bounds_round_outward(gap):
    for value in (1 / 3, 2 / 3, 1e-20, 0.9999999999999999):
        assert float(bound_text(value, gap, -1)) <= value <= float(bound_text(value, gap, +1))


def test_labels_print_as_text():
    result = rc.capacity(rc.Channel(np.eye(2), inputs=["<b>$x$", "\x1b[2J\n"]))
    assert "<b>$x$" in str(result)
    assert "\x1b" not in str(result)
    assert "&lt;b&gt;<span>$</span>x" in result._repr_html_()


def test_a_long_distribution_is_cut_short():
    assert str(rc.capacity(np.eye(50))).endswith("and 30 more inputs, with 0.600000 between them")


def test_assumptions_are_listed_once_and_shown_however_a_result_is_printed():
    class Mine(rc.TVBall):
        pass

    built_in = rc.capacity(rc.TVBall(np.eye(2), 0.1))
    assert built_in.assumptions == ()
    assert "ssum" not in f"{built_in} {built_in!r}"
    result = rc.capacity(rc.Scenarios([np.eye(2), Mine(np.eye(2), 0.1), Mine(np.eye(2), 0.2)]))
    (sentence,) = result.assumptions
    assert "Mine is not built in" in sentence
    assert all(sentence in text for text in (str(result), repr(result), result._repr_html_()))
    assert result.to_dict()["assumptions"] == [sentence]
