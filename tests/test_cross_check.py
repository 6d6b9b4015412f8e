"""The cross-check agrees only when it should."""

import json
import pickle

import numpy as np
import pytest

import robust_capacity as rc
from robust_capacity import methods
from robust_capacity.sets import Support
from tests.oracles import h

NOMINAL, BITS = [[0.9, 0.1], [0.1, 0.9]], 1 - h(0.15)
MODEL = rc.Model(rc.TVBall(NOMINAL, 0.05))


def line(report, method):
    return next(text for text in str(report).splitlines() if text.startswith(method))


def test_the_three_methods_agree_and_show_their_work():
    report = MODEL.cross_check()
    assert report.agree
    assert list(report.results) == ["primal", "dual", "mirror-prox"]
    assert report.lower <= BITS <= report.upper
    for method in ("primal", "dual"):
        result = report.results[method]
        assert result.solver_objective == pytest.approx(BITS, abs=1e-7)
        lower, upper, _, objective, seconds = map(float, line(report, method).split()[2:7])
        assert lower <= result.lower <= result.upper <= upper
        assert (objective, seconds) == (round(result.solver_objective, 9), round(result.seconds, 3))
    assert "The methods agree" in str(report)
    assert "The methods agree" in report._repr_html_()
    assert pickle.loads(pickle.dumps(report)).agree
    assert json.loads(json.dumps(report.to_dict()))["results"]["dual"]["solver"] == "CLARABEL"


def test_the_methods_share_nothing():
    report = MODEL.cross_check(["dual", "mirror-prox"])
    alone = MODEL.solve("mirror-prox")
    assert report.results["mirror-prox"].gradients == alone.gradients
    assert report.results["mirror-prox"].lower == alone.lower


class WrongSupport(rc.TVBall):
    def support_function(self, values):
        return Support(*rc.TVBall(self.nominal, 3 * self.radius).support_function(values))


class WrongConstraints(rc.TVBall):
    def describe(self, scale=1.0):
        return rc.TVBall(self.nominal, self.radius / 3).describe(scale)


@pytest.mark.parametrize(("kind", "method"), [(WrongSupport, "primal"), (WrongConstraints, "dual")])
def test_a_wrong_conic_model_is_caught(kind, method):
    nominal = [[0.99, 0.01], [0.4, 0.6]]
    report = rc.Model(kind(nominal, 0.05)).cross_check(solver="CLARABEL")
    assert not report.agree
    assert list(report.failures) == [method]
    truth = rc.capacity([[0.94, 0.06], [0.45, 0.55]]).capacity
    assert report.results[method].lower <= truth <= report.results[method].upper


def test_a_wrong_model_is_caught_even_where_symmetry_gives_the_right_point():
    report = rc.Model(WrongSupport(NOMINAL, 0.05)).cross_check(solver="CLARABEL")
    assert not report.agree
    assert "objective" in report.failures["primal"]


def test_converged_methods_whose_intervals_miss_each_other_disagree():
    results = {"newton": rc.capacity(NOMINAL), "dual": MODEL.solve("dual")}
    report = rc.CrossCheck(tuple(results), results, {}, {}, "bits")
    assert not report.agree
    assert "DISAGREE" in str(report)


def test_a_method_that_raises_shows_as_failed(monkeypatch):
    def broken(run):
        raise ZeroDivisionError("no step")

    monkeypatch.setitem(methods._METHODS, "mirror-prox", broken)
    report = MODEL.cross_check()
    assert not report.agree
    assert report.failures == {"mirror-prox": "ZeroDivisionError: no step"}
    assert line(report, "mirror-prox").endswith("failed")
    assert line(report, "dual").endswith("converged")


def test_a_method_that_stops_short_shows_as_failed():
    report = rc.Model(rc.catalog.paper_random(6)).cross_check(max_iter=1)
    assert not report.agree
    assert report.lower <= report.upper
    for method in report.methods:
        assert "max_iter" in report.failures[method]
        assert line(report, method).endswith("failed")


def test_a_method_that_does_not_apply_is_named_and_not_counted():
    model = rc.Model(MODEL.channels & rc.Interval.around(NOMINAL, 0.1))
    report = model.cross_check()
    assert report.agree
    assert list(report.skipped) == ["mirror-prox"]
    assert line(report, "mirror-prox").endswith("does not apply")
    alone = model.cross_check(["dual", "blahut-arimoto"])
    assert not alone.agree
    assert "fewer than two" in str(alone)


@pytest.mark.parametrize("names", ["primal", ["dual", "dual"], [], ["dual", "simplex"], 5])
def test_bad_methods_are_refused(names):
    with pytest.raises(rc.InputError, match="method"):
        rc.Model(np.eye(2)).cross_check(names)
