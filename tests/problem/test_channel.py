"""Channels: what is accepted, what is refused and why, and degenerate shapes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import robust_capacity as rc
from tests.oracles import ALL_METHODS, GENERAL_METHODS, brackets, h, information, random_channel

Z = [[1, 0], [0.5, 0.5]]


@pytest.mark.parametrize("store", [np.array, sparse.coo_array, pd.DataFrame])
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0], [np.nan, 0.5]], "row 1, column 0 is NaN.*between 0 and 1"),
        ([[1, np.inf], [0.5, 0.5]], "row 0, column 1 is infinite.*between 0 and 1"),
        ([[1, 0], [1.25, -0.25]], r"row 1, column 1 is negative \(-0.25\).*between 0 and 1"),
        ([[1, 0], [0.5, 0.4]], "row 1 is 0.9, not 1. Divide each row"),
        ([[1, 0], [0.5, 0.500002]], "row 1 is 1.000002, not 1"),
        ([[1, 0.5], [0, 0.5]], "row 0 is 1.5, not 1.*columns sum to one, so transpose"),
        ([[90, 10], [3, 47]], r"row 0 is 100, not 1.*counts.*estimate\(\)"),
        ([[0.4, 0.1], [0.2, 0.3]], "row 0 is 0.5, not 1.*joint distribution"),
        ([[1, 0], [0, 0]], "row 1 is 0, not 1. Remove that input"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause_place_and_remedy(store, matrix, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Channel(store(matrix))


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([0.5, 0.5], r"shape \(2,\).*a row for each input"),
        (np.zeros((0, 3)), r"shape \(0, 3\)"),
        ([Z, Z], "Scenarios or ConvexHull"),
        ([[1, 0], [1]], "rows of equal length"),
        ([["a", "b"]], "real numbers"),
        (np.array(Z) * 1j, "real numbers.*complex"),
        (np.ma.masked_equal(Z, 0), "masked.*fill"),
        ("channel.csv", r"a str, not a matrix.*read_table\(\)"),
        ({"a": [1, 0]}, "a dict, not a matrix.*DataFrame"),
        (rc.KLBall(Z, 0.1), r"a KLBall, not a matrix.*\.nominal"),
    ],
)
def test_what_is_not_a_matrix_is_refused(value, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Channel(value)


def test_bad_input_is_a_value_error_that_names_labels():
    table = pd.DataFrame([[1, 0], [2, -1]], index=["off", "on"], columns=["dark", "lit"])
    with pytest.raises(ValueError, match=r"row 1 \('on'\), column 1 \('lit'\)"):
        rc.capacity(table)


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
def test_rounding_up_to_a_millionth_is_removed(store):
    channel = rc.Channel(store([[0.333333] * 3, [0.5, 0.500001, 0], [0.1, 0.2, 0.7]]))
    assert np.allclose(np.asarray(channel).sum(axis=1), 1, rtol=0, atol=1e-15)
    assert np.asarray(channel)[2].tolist() == [0.1, 0.2, 0.7]


@pytest.mark.parametrize(
    "store",
    [tuple, np.float32, np.asfortranarray, sparse.csc_matrix, sparse.lil_array, rc.Channel],
)
def test_any_array_like_will_do(store):
    assert brackets(rc.capacity(store(Z)), np.log2(1.25))


def test_duplicate_sparse_entries_add_up():
    matrix = sparse.coo_array(([1, 0.25, 0.25, 0.5], ([0, 1, 1, 1], [0, 0, 0, 1])))
    assert np.asarray(rc.Channel(matrix)).tolist() == Z


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
def test_a_channel_is_immutable_and_picklable(store):
    channel = rc.Channel(store(Z), inputs="ab")
    for each in (channel, pickle.loads(pickle.dumps(channel))):
        assert each.inputs == ("a", "b")
        assert Z in each
        with pytest.raises(AttributeError, match="immutable"):
            each.matrix = np.eye(2)
        with pytest.raises(ValueError, match="read-only"):
            each.matrix[0, 0] = 0.5


def test_membership_goes_by_label_and_shape():
    table = pd.DataFrame(Z, index=["a", "b"])
    channel = rc.Channel(table)
    assert table.iloc[::-1] in channel
    assert table.to_numpy()[::-1] not in channel
    assert pd.DataFrame(np.eye(3), index=list("abc")) not in channel
    assert channel.contains([[0.99, 0.01], [0.5, 0.5]], tol=0.02)


DEGENERATE = {
    "one entry": ([[1]], 0),
    "one input": ([[0.2, 0.8]], 0),
    "one output": ([[1], [1], [1]], 0),
    "equal rows": ([[0.2, 0.8]] * 3, 0),
    "noiseless": (np.eye(3), np.log2(3)),
    "unused outputs": ([[0, 0.9, 0, 0.1], [0, 0.1, 0, 0.9]], 1 - h(0.1)),
    "repeated rows": ([*Z, *Z, Z[1]], np.log2(1.25)),
    "denormal entries": ([[1, 5e-324], [1e-310, 1]], 1),
}


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize(("matrix", "bits"), DEGENERATE.values(), ids=DEGENERATE)
def test_degenerate_channels(matrix, bits, method):
    assert brackets(rc.capacity(matrix, method=method), bits)


@pytest.mark.parametrize("method", GENERAL_METHODS)
@pytest.mark.parametrize("matrix", [[[0.2, 0.8]], [[1], [1]]], ids=["one input", "one output"])
def test_sets_of_degenerate_shape_have_no_capacity(matrix, method):
    members = [kind(matrix, 0.1) for kind in (rc.KLBall, rc.LikelihoodBall, rc.Interval.around)]
    members += [rc.TVBall(matrix, 0.1), rc.Contamination(matrix, 0.1), rc.ConvexHull([matrix] * 2)]
    for channels in (*members, rc.Scenarios(members)):
        assert brackets(rc.capacity(channels, method=method), 0)


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
def test_mutual_information_matches_its_definition(store):
    matrix, p = random_channel(4, 6, zeros=0.4), [0.5, 0, 0.2, 0.3]
    bits = information(p, matrix)
    assert rc.mutual_information(p, store(matrix)) == pytest.approx(bits)
    assert rc.mutual_information(p, store(matrix), "nats") == pytest.approx(bits * np.log(2))


@pytest.mark.parametrize("store", [np.array, sparse.csr_array, sparse.dok_array])
def test_a_round_off_negative_is_zero_and_a_larger_one_is_refused(store):
    given = store(np.array([[1, -3e-20], [0.5, 0.5]]))
    assert np.array_equal(rc.Channel(given), [[1, 0], [0.5, 0.5]])
    assert given[0, 1] == -3e-20
    assert rc.capacity(given).lower == pytest.approx(np.log2(1.25), abs=1e-6)
    with pytest.raises(rc.InputError, match=r"row 1, column 0 is negative \(-1e-09"):
        rc.Channel(store(np.array([[1, -3e-20], [-1e-9, 1]])))
