"""Trials with a column of counts, with several columns to a symbol, or with uneven spelling."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import robust_capacity as rc
from tests.files.reading import read, said, written

RANDOM = np.random.default_rng(0)
TRIALS = pd.DataFrame(RANDOM.integers(3, size=(400, 4)), columns=["sent", "got", "day", "u"])
EXPECTED = pd.crosstab(TRIALS.sent, TRIALS.got)
PAIR = {"input": "sent", "output": "got"}


def tabulated(name, *others):
    return TRIALS.groupby(["sent", "got", *others]).size().reset_index(name=name)


COUNTED = {
    "value_counts": TRIALS[["sent", "got"]].value_counts().to_csv(),
    "size": TRIALS.groupby(["sent", "got"]).size().to_csv(),
    "Freq": tabulated("Freq").to_csv(quoting=2),
    "n": tabulated("n").to_string(),
    "n by day": tabulated("n", "day").to_csv(index=False),
    "first column": tabulated("N")[["N", "got", "sent"]].to_csv(index=False, sep=";"),
    "beside shares": tabulated("n").assign(p=lambda x: x.n / 400).to_csv(index=False),
    "records": tabulated("count").to_json(orient="records"),
    "parquet": written(tabulated("frequency").to_parquet),
    "workbook": written(tabulated("trials").to_excel),
}


@pytest.mark.parametrize("content", COUNTED.values(), ids=COUNTED)
def test_a_column_of_counts_is_used(content):
    table = read(content, **PAIR)
    assert_array_equal(table.values, EXPECTED)
    assert "--no-count" in table.notes[0]
    assert read(content, **PAIR, count=False).values.max() <= 3


def test_triplets_with_no_header():
    text = tabulated("n").to_csv(index=False, header=False)
    assert_array_equal(read(text, input=1, output=2).values, EXPECTED)


def test_a_column_that_may_be_counts_is_named_and_can_be_chosen():
    text = tabulated("seen").to_csv(index=False)
    assert "--count 'seen'" in said(text, **PAIR)
    assert_array_equal(read(text, **PAIR, count="seen").values, EXPECTED)


@pytest.mark.parametrize(
    "column", [{"n": range(1, 401)}, {"n": TRIALS.day + 2}, {"freq": 440 * (1 + TRIALS.day)}]
)
def test_a_setting_or_a_serial_number_is_not_a_count(column):
    text = TRIALS[["sent", "got"]].assign(**column).to_csv(index=False)
    assert_array_equal(read(text, **PAIR).values, EXPECTED)


def test_counts_weigh_the_quantiles_of_a_histogram():
    table = read("s,v,count\na,1,6\na,2,1\nb,3,2\nb,4,3", input="s", output="v", bins=2)
    assert (table.outputs, table.values.tolist()) == (("< 2", ">= 2"), [[6, 1], [0, 5]])


def test_several_columns_are_one_symbol():
    table = read(TRIALS.to_csv(index=False), input=["sent", 3], output=("got", "u"))
    assert_array_equal(table.values, pd.crosstab([TRIALS.sent, TRIALS.day], [TRIALS.got, TRIALS.u]))
    assert table.outputs[:4] == ("0 0", "0 1", "0 2", "1 0")


def test_joined_labels_never_collide():
    assert read("s,u,v\nx,a b,c\nx,a,b c", input="s", output=["u", "v"]).shape == (1, 2)


def test_each_of_several_outputs_is_binned():
    table = read("s,i,q\na,-1,2\na,3,4\nb,1,-1", input="s", output=["i", "q"], bins=[0])
    assert table.outputs[1] == "< 0 & >= 0"
    assert_array_equal(table.values, [[0, 1, 0, 1], [0, 0, 1, 0]])


@pytest.mark.parametrize(
    "one", ["1.0", "1.00", "1.", "1,0", "1.000000000000000000e+00", "+1", "\uff11"]
)
def test_one_number_in_two_spellings_is_one_symbol(one):
    table = read(f"sent;got\n0;0\n1;1\n{one};{one}\n0;{one}", **PAIR)
    assert (table.inputs, table.outputs) == (("0", "1"), ("0", "1"))
    assert_array_equal(table.values, [[1, 1], [0, 2]])


@pytest.mark.parametrize("codes", [("01", "1"), ("1e3", "1000"), (f"{2**60}", f"{2**60 + 1}")])
def test_codes_that_only_equal_as_numbers_stay_apart(codes):
    assert read("sent,got\na,{}\na,{}".format(*codes), **PAIR).shape == (1, 2)


def test_declared_labels_choose_the_spelling_or_keep_both():
    text = "sent,got\na,1.1\na,1.10\na,2.0"
    assert_array_equal(read(text, **PAIR, output_labels=[2, 1.1]).values, [[1, 2]])
    assert_array_equal(read(text, **PAIR, output_labels=["1.1", "1.10", 2]).values, [[1, 1, 1]])


@pytest.mark.parametrize("bad", ["NaN", "timeout", "", "0.4V", "#N/A"])
@pytest.mark.parametrize(("header", "place"), [("sent,volts\n", 0), ("sent,volts\n", 2), ("", 0)])
def test_a_bad_measurement_is_named(bad, header, place):
    lines = ["a,0.1", "b,0.9", "b,0.8"]
    lines.insert(place, f"a,{bad}")
    with pytest.raises(rc.InputError, match=f"'{bad}' on line {place + 1 + bool(header)} is not"):
        read(header + "\n".join(lines), input=1, output=2, bins=[0.5])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (PAIR, "count '-4' on line 3"),
        (PAIR | {"count": "got"}, "same column"),
        ({"input": [], "output": "got"}, "name both columns"),
        ({"count": "n"}, "name both columns"),
    ],
)
def test_bad_counts_and_columns(options, cause):
    with pytest.raises(rc.InputError, match=cause):
        read("sent,got,n\na,a,37\na,b,-4\nb,b,61", **options)
