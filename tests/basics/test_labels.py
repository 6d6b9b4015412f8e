"""Labels decide which number goes where, and come back in the results."""

import numpy as np
import pandas as pd
import pytest

import robust_capacity as rc
from tests.oracles import brackets, overlap, random_channel

INPUTS, OUTPUTS = ("low", "mid", "high"), ("w", "x", "y", "z")
A, B = random_channel(3, 4, seed=1), random_channel(3, 4, seed=2)
SIZES = np.array([0.01, 0.1, 0.03])
Q = np.array([[0.9, 0.1, 0], [0.3, 0.4, 0.3], [0, 0.02, 0.98]])
FRAME, FREE, BUDGETED = pd.DataFrame(Q), 0.961056, 0.527083


def table(matrix):
    return pd.DataFrame(matrix, index=INPUTS, columns=OUTPUTS)


def shuffled(matrix):
    return table(matrix).iloc[[2, 0, 1], [1, 3, 0, 2]]


def series(values):
    return pd.Series(values, index=INPUTS).iloc[[2, 0, 1]]


BUILDERS = {
    "affine": lambda first, other, each: rc.Affine(first(A), [other(B - A)], rc.Box(0, 1)),
    "hull": lambda first, other, each: rc.ConvexHull([first(A), other(B)]),
    "scenarios": lambda first, other, each: rc.Scenarios([other(B), rc.TVBall(first(A), 0.01)]),
    "interval": lambda first, other, each: rc.Interval(first(0.9 * A), other(A + 0.1 * B)),
    "around": lambda first, other, each: rc.Interval.around(first(A), other(B / 9), each(SIZES)),
    "KL ball": lambda first, other, each: rc.KLBall(first(A), each(SIZES)),
    "likelihood ball": lambda first, other, each: rc.LikelihoodBall(first(A), each(SIZES)),
    "TV ball": lambda first, other, each: rc.TVBall(first(A), each(SIZES)),
    "contamination": lambda first, other, each: rc.Contamination(first(A), each(SIZES)),
    "intersection": lambda first, other, each: rc.TVBall(first(A), 0.6) & other(B),
}


@pytest.mark.parametrize("each", [series, lambda values: series(values).to_dict()])
@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_labelled_pieces_in_any_order_give_the_plain_answer(build, each):
    plain = rc.capacity(build(np.array, np.array, np.array), rc.Cost([0, 1, 3], 0.8))
    channels = build(table, shuffled, each)
    result = rc.capacity(channels, rc.Cost(each([0, 1, 3]), 0.8))
    assert overlap(plain, result)
    assert np.allclose(result.input_distribution, plain.input_distribution, atol=1e-5)
    assert (plain.inputs, plain.outputs) == (None, None)
    for labelled in (channels, result, result.worst_channel):
        assert (labelled.inputs, labelled.outputs) == (INPUTS, OUTPUTS)
    assert shuffled(np.asarray(result.worst_channel)) in channels


def test_an_input_distribution_is_matched_by_label():
    p, model = [0.6, 0.3, 0.1], rc.Model(rc.KLBall(table(A), 0.01))
    assert np.allclose(model.worst_case(series(p)).input_distribution, p)
    assert rc.mutual_information(series(p), table(A)) == pytest.approx(rc.mutual_information(p, A))
    design = rc.capacity(shuffled(A))
    assert np.allclose(
        model.worst_case(design).input_distribution[[2, 0, 1]], design.input_distribution
    )


@pytest.mark.parametrize("store", [dict, pd.Series])
def test_row_numbers_pick_the_rows_of_an_unlabelled_channel(store):
    assert rc.TVBall(A, store({2: 0.3, 0: 0.1, 1: 0.2})).radius.tolist() == [0.1, 0.2, 0.3]
    result = rc.capacity(np.eye(2), rc.Cost(store({1: 1, 0: 0}), 0.2))
    assert np.allclose(result.input_distribution, [0.8, 0.2], atol=1e-5)


def test_integer_labels_are_labels_and_not_positions():
    channel = rc.Channel(A, inputs=[2, 0, 1])
    assert rc.TVBall(channel, {1: 0.1, 2: 0.2, 0: 0.0}).radius.tolist() == [0.2, 0.0, 0.1]


def test_several_costs_and_their_budgets_are_matched_by_label():
    by_input = {"high": [3, 0], "low": [0, 2], "mid": [1, 1]}
    plain = rc.capacity(A, rc.Cost([[0, 1, 3], [2, 1, 0]], [0.8, 1.5]))
    named, budgets = pd.DataFrame(by_input, index=["power", "time"]), {"time": 1.5, "power": 0.8}
    for cost in (
        rc.Cost(by_input, [0.8, 1.5]),
        rc.Cost(named, budgets),
        rc.Cost(named, pd.Series(budgets)),
    ):
        result = rc.capacity(table(A), cost)
        assert overlap(plain, result)
        assert np.allclose(result.prices, plain.prices)


def test_a_table_from_a_file_keeps_its_labels(tmp_path):
    table = pd.DataFrame(Q, index=INPUTS, columns=list("xyz"))
    table.to_csv(tmp_path / "channel.csv")
    cost = rc.Cost({"high": 4, "low": 0, "mid": 1}, 0.5)
    result = rc.capacity(rc.read_table(tmp_path / "channel.csv"), cost)
    assert brackets(result, BUDGETED, error=1e-6)
    assert result.input_distribution @ [0, 1, 4] <= 0.5
    assert (result.inputs, result.outputs) == (INPUTS, ("x", "y", "z"))


@pytest.mark.parametrize("turned", [FRAME.iloc[::-1], FRAME.iloc[:, ::-1], FRAME.sort_values(0)])
def test_the_default_index_of_pandas_follows_its_rows(turned):
    for pair in ([FRAME, turned], [turned, FRAME], [turned, rc.Channel(FRAME)]):
        for channels in (rc.ConvexHull(pair), rc.Scenarios(pair), rc.Interval(*pair)):
            assert brackets(rc.capacity(channels), FREE, error=1e-6)
            assert FRAME in channels and turned in channels
    assert brackets(rc.capacity(turned, rc.Cost(pd.Series([0, 1, 4]), 0.5)), BUDGETED, error=1e-6)
    assert brackets(rc.Model(turned).worst_case(rc.capacity(FRAME)), FREE, error=2e-6)


def test_what_has_no_labels_follows_the_order_of_the_channel():
    turned, named = FRAME.iloc[::-1], pd.DataFrame(Q, index=INPUTS)
    assert brackets(rc.capacity(turned, rc.Cost([4, 1, 0], 0.5)), BUDGETED, error=1e-6)
    assert turned.to_numpy() in rc.ConvexHull([turned, turned.to_numpy()])
    for cost in (
        rc.Cost(pd.Series([0, 1, 4]), 0.5),
        rc.Cost([series([1, 1, 0]), [0, 1, 4]], [1, 0.5]),
    ):
        assert brackets(rc.capacity(named, cost), BUDGETED, error=1e-6)
    assert rc.capacity(FRAME).inputs is None


def test_its_own_labels_rearrange_a_channel_and_others_rename_it():
    assert np.array_equal(rc.Channel(shuffled(A), INPUTS, OUTPUTS), A)
    assert np.array_equal(rc.Channel(shuffled(A), "abc", "defg"), shuffled(A))


def test_an_unlabelled_scenario_follows_the_others():
    assert shuffled(B) in rc.Scenarios([table(A), B])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rc.Channel(A, inputs="ab"), "2 input labels for 3 inputs; give one each"),
        (lambda: rc.Channel(A, outputs="wxyw"), "output label 'w' is repeated.*distinct"),
        (lambda: rc.Channel(A, inputs=[[1], [2], [3]]), "strings or numbers"),
        (lambda: rc.Channel(A, inputs=set(INPUTS)), "no order; pass a list"),
        (lambda: rc.Model(A, rc.Cost(dict.fromkeys(INPUTS, 1), 1)), "'low'.*no labels. Label both"),
        (lambda: rc.Model(A, rc.Cost([[0, 1, 2], series(SIZES)], [1, 1])), "no labels"),
        (lambda: rc.KLBall(A, series(SIZES)), "no labels"),
        (lambda: rc.Affine(A, [table(B - A)], rc.Box(0, 1)), "no labels"),
        (lambda: rc.Interval.around(A, table(B)), "no labels"),
        (lambda: table(A) in rc.KLBall(A, 0.1), "no labels"),
        (lambda: rc.Model(A).worst_case(rc.capacity(table(A))), "no labels"),
        (lambda: rc.Cost([[0, 1], [1, 0]], pd.Series({"a": 1, "b": 2})), "no labels"),
        (lambda: rc.ConvexHull([Q, FRAME.iloc[::-1]]), "numbers out of order.*Label them all"),
        (lambda: rc.KLBall(FRAME.iloc[::-1], 1) & rc.KLBall(FRAME, 1), "another order"),
        (lambda: rc.Channel([{"a": 1, "b": 0}, {"a": 1, "c": 0}]), "'b' is on one side only"),
        (lambda: rc.KLBall(table(A), {"low": 1, "mid": 1}), "'high' is on one side only"),
        (lambda: rc.Model(table(A), rc.Cost(dict.fromkeys("abc", 1), 1)), "'low' is on one side"),
        (lambda: rc.ConvexHull([table(A), rc.Channel(B, "abc")]), "'low' is on one side"),
        (
            lambda: rc.Scenarios([rc.KLBall(table(A), 1), rc.KLBall(shuffled(A), 1)]),
            "Member 1.*another order.*same order",
        ),
    ],
)
def test_labels_that_do_not_fit_are_refused(build, message):
    with pytest.raises(rc.InputError, match=message):
        build()
