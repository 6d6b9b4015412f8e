"""Permuting a labelled argument changes nothing, whichever argument it is."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_capacity as rc
from tests.oracles import random_channel

A, B = random_channel(3, 4, seed=1), random_channel(3, 4, seed=2)
SIZES, P, COSTS = [0.01, 0.1, 0.03], [0.6, 0.3, 0.1], np.array([[0, 1, 3], [2, 1, 0.5]])
BUDGETS = [0.8, 1.5]
NAMINGS = {
    "names": {
        "inputs": ["low", "mid", "high"],
        "outputs": list("wxyz"),
        "costs": ["power", "time"],
    },
    "numbers": {"inputs": [2, 0, 1], "outputs": [10, 30, 20, 0], "costs": [1, 0]},
    "default": {"inputs": None, "outputs": None, "costs": None},
}


class Plain:
    """Gives every argument as a bare array, in one order."""

    def matrix(self, values):
        return np.array(values)

    def vector(self, values, axis="inputs"):
        return np.array(values)

    channel = costs = matrix


class Shuffled:
    """Gives every argument labelled, in an order and a container of its own."""

    def __init__(self, draw, labels):
        self.draw, self.labels = draw, labels

    def _shuffled(self, table):
        for axis, size in enumerate(table.shape):
            order = self.draw(st.permutations(range(size)))
            table = table if order == sorted(order) else table.take(order, axis=axis)
        return table

    def _one_of(self, *forms):
        return self.draw(st.sampled_from(forms))

    def _frame(self, values, rows, columns, *others):
        frame = self._shuffled(pd.DataFrame(values, self.labels[rows], self.labels[columns]))
        listed = [self._shuffled(row) for _, row in frame.iterrows()]
        return self._one_of(lambda _: frame, lambda _: listed, *others)(frame)

    def vector(self, values, axis="inputs"):
        return self._one_of(pd.Series, dict)(self._shuffled(pd.Series(values, self.labels[axis])))

    def matrix(self, values):
        return self._frame(values, "inputs", "outputs")

    def channel(self, values):
        return self._frame(values, "inputs", "outputs", rc.Channel, rc.Table)

    def costs(self, values):
        return self._frame(values, "costs", "inputs", pd.DataFrame.to_dict)


def rate(channels, given):
    """The guaranteed rate of P, which differs for any other pairing of rows."""
    assert given.channel(A) in channels
    return rc.Model(channels).worst_case(given.vector(P), tol=1e-8).lower


def ball(kind):
    return lambda g: rate(kind(g.channel(A), g.vector(SIZES)), g)


def budgeted(channel, cost):
    return rc.capacity(channel, cost, tol=1e-8).lower


QUESTIONS = {
    **{k.__name__: ball(k) for k in (rc.KLBall, rc.LikelihoodBall, rc.TVBall, rc.Contamination)},
    "Affine": lambda g: rate(rc.Affine(g.channel(A), [g.matrix(B - A)], rc.Box(0, 1)), g),
    "ConvexHull": lambda g: rate(rc.ConvexHull([g.channel(A), g.channel(B)]), g),
    "Scenarios": lambda g: rate(rc.Scenarios([g.channel(B), rc.TVBall(g.channel(A), 0.01)]), g),
    "Interval": lambda g: rate(rc.Interval(g.matrix(0.9 * A), g.matrix(A + 0.1 * B)), g),
    "around": lambda g: rate(rc.Interval.around(g.channel(A), g.matrix(B / 9), g.vector(SIZES)), g),
    "intersection": lambda g: g.channel(B) in rc.TVBall(g.channel(A), 0.6) & g.channel(B),
    "Channel.contains": lambda g: g.channel(A) in rc.Channel(g.channel(A)),
    "one cost": lambda g: budgeted(g.channel(A), rc.Cost(g.vector(COSTS[0]), 0.8)),
    "costs": lambda g: budgeted(g.channel(A), rc.Cost(g.costs(COSTS), g.vector(BUDGETS, "costs"))),
    "mutual_information": lambda g: rc.mutual_information(g.vector(P), g.channel(A)),
    "a result": lambda g: rc.mutual_information(rc.capacity(g.channel(B), tol=1e-11), g.channel(A)),
    "start": lambda g: first_bound(g.channel(A), rc.Start(g.vector(P))),
    "a result as start": lambda g: first_bound(g.channel(A), rc.capacity(g.channel(B), tol=1e-11)),
    "poisson": lambda g: rc.mutual_information(g.vector(P), rc.catalog.poisson(g.vector(SIZES), 3)),
    "estimate": lambda g: rate(rc.estimate(g.matrix(np.round(300 * A))).channels, g),
}


def first_bound(channel, start):
    return rc.capacity(channel, method="blahut-arimoto", start=start, tol=1).history[0].lower


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_permuting_a_labelled_argument_changes_nothing(question):
    expected = question(Plain())
    assert expected > 0

    @settings(max_examples=12, deadline=None, derandomize=True, database=None)
    @given(st.data(), st.sampled_from(list(NAMINGS)))
    def check(data, naming):
        assert question(Shuffled(data.draw, NAMINGS[naming])) == pytest.approx(expected, abs=1e-7)

    check()
