"""Tables pasted from what NumPy, pandas, R, MATLAB, Octave and Weka print."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import robust_capacity as rc
from tests.files.reading import read, read_all

COUNTS = [[41, 6, 3], [5, 152, 9]]
WIDE = np.random.default_rng(0).integers(0, 500, (3, 40))


def behind(mark, text):
    return "".join(f"{mark} {line}\n" for line in text.splitlines())


R_MATRIX = "     [,1] [,2] [,3]\n[1,]   41    6    3\n[2,]    5  152    9\n"
UNLABELLED = {
    "R": R_MATRIX,
    "R at the prompt": "> m\n" + R_MATRIX + "> ",
    "knitr": behind("##", R_MATRIX),
    "knitr with its code": "```r\nm <- matrix(x, 2, 3)\nm\n```\n\n```\n" + behind("##", R_MATRIX),
    "reprex": "m\n" + behind("#>", R_MATRIX),
    "R wrapped": "     [,1] [,2]\n[1,]   41    6\n[2,]    5  152\n     [,3]\n[1,]    3\n[2,]    9",
    "MATLAB": ">> C\n\nC =\n\n    41     6     3\n     5   152     9\n\n>> ",
    "MATLAB integers": "C =\n\n  2\u00d73 int32 matrix\n\n   41    6   3\n    5  152   9\n",
    "MATLAB wrapped": "C =\n\n  Columns 1 through 2\n\n    41     6\n     5   152\n\n"
    "  Column 3\n\n     3\n     9\n",
    "MATLAB compact": "  Columns 1 through 2\n    41     6\n     5   152\n  Column 3\n  3\n  9\n",
    "MATLAB scaled": "C =\n\n   1.0e+03 *\n\n    0.0410    0.0060    0.0030\n"
    "    0.0050    0.1520    0.0090\n",
    "Octave wrapped": "n = 5\nC =\n\n Columns 1 and 2:\n\n    41     6\n     5   152\n\n"
    " Column 3:\n\n     3\n     9\n",
    "Julia": "2\u00d73 Matrix{Int64}:\n 41    6  3\n  5  152  9\n",
    "semicolons end rows": "41 6 3;\n5 152 9;\n",
    "but not the last": "41, 6, 3;\n5, 152, 9\n",
    "commas end rows": "41 6 3,\n5 152 9,\n",
    "rows on one line": "41 6 3; 5 152 9",
}


@pytest.mark.parametrize("text", UNLABELLED.values(), ids=UNLABELLED)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_matrices_without_labels(text, end):
    table = read(text.replace("\n", end))
    assert_allclose(table.values, COUNTS)
    assert (table.inputs, table.outputs) == (None, None)


@pytest.mark.parametrize(
    "text",
    [
        "410 160;\n150 520;",
        "410 160 ;\n150 520",
        '"410 160";""\n"150 520";""',
        "Counts;\n;\n410 160;;\n150 520;;",
        "410,160;\n150,520;",
        "410 160; 150 520;",
        "Counts\n410\t160;\n150\t520;",
        "a 410 160;\nb 150 520;",
        "x y\n410 160;\n150 520;",
    ],
)
def test_spaces_before_a_closing_semicolon_do_not_group_thousands(text):
    assert_array_equal(read(text).values, [[410, 160], [150, 520]])


def test_spaces_between_semicolons_still_group_thousands():
    assert_array_equal(read("1 410;160;\n150;2 520;").values, [[1410, 160], [150, 2520]])


NAMES = {
    "words": (["a", "b"], ["x", "y", "z"]),
    "numbers": ([0, 1], [0, 1, 2]),
    "spaces": (["true cat", "true dog"], ["pred cat", "pred dog", "pred owl"]),
    "some spaces": (["big old cat", "dog"], ["big old cat", "dog", "no answer"]),
    "numbered": (["class 0", "class 1"], ["class 0", "class 1", "class 2"]),
    "units": (["5 V", "12 V"], ["low", "in range", "high"]),
    "only above": (["a", "b"], ["not sure", "yes", "no"]),
}


@pytest.mark.parametrize(("inputs", "outputs"), NAMES.values(), ids=NAMES)
@pytest.mark.parametrize(
    "axes", [(None, None), ("sent", "got"), ("row_0", "col_0"), ("key", None), ("A b", "C d")]
)
def test_what_pandas_prints(inputs, outputs, axes):
    frame = pd.DataFrame(COUNTS, inputs, outputs).rename_axis(index=axes[0], columns=axes[1])
    table = read(frame.to_string())
    assert_array_equal(table.values, COUNTS)
    assert (table.inputs, table.outputs) == (tuple(map(str, inputs)), tuple(map(str, outputs)))
    assert table.notes == ()


@pytest.mark.parametrize("name", ["{}", "s{}", "out {}"])
@pytest.mark.parametrize("axes", [(None, None), ("sent", "got")])
@pytest.mark.parametrize("inputs", [["a", "b", "c"], [0, 1, 2]])
def test_what_pandas_wraps(name, axes, inputs):
    frame = pd.DataFrame(WIDE, inputs, [name.format(k) for k in range(40)])
    table = read(frame.rename_axis(index=axes[0], columns=axes[1]).to_string(line_width=70))
    assert_array_equal(table.values, WIDE)
    assert table.outputs == tuple(frame.columns)


def test_a_crosstab_with_margins_or_shares():
    sent, got = pd.Series(list("aaaabbbb"), name="s"), pd.Series(list("xxxyxyyy"), name="g")
    assert_array_equal(read(str(pd.crosstab(sent, got, margins=True))).values, [[3, 1], [1, 3]])
    shares = read(str(pd.crosstab(sent, got, normalize="index")))
    assert_array_equal(shares.values, [[0.75, 0.25], [0.25, 0.75]])


R_TABLE = "    got\nsent   x   y   z\n   a  41   6   3\n   b   5 152   9\n"
LABELLED = {
    "R table": (R_TABLE, "a,b", "x,y,z"),
    "R table in knitr": (behind("##", R_TABLE), "a,b", "x,y,z"),
    "from a web page": (R_TABLE.replace(" ", "\xa0"), "a,b", "x,y,z"),
    "one no-break space": (R_TABLE.replace("sent ", "sent\xa0"), "a,b", "x,y,z"),
    "R numbers": ("   y\nx     1   2   5\n  1  41   6   3\n  4   5 152   9", "1,4", "1,2,5"),
    "R unnamed axes": ("   \n      x   y   z\n  a  41   6   3\n  b   5 152   9", "a,b", "x,y,z"),
    "R table wrapped": (
        "    got\nsent   1   2\n   a  41   6\n   b   5 152\n    got\nsent   3\n   a   3\n   b   9",
        "a,b",
        "1,2,3",
    ),
    "R names wrapped": ("   1   2\na 41   6\nb  5 152\n  3\na 3\nb 9", "a,b", "1,2,3"),
    "R spaces": (
        "        pred cat pred dog no idea\nbig cat       41        6       3\n"
        "dog            5      152       9",
        "big cat,dog",
        "pred cat,pred dog,no idea",
    ),
    "left-aligned": (
        "true class  pred cat  pred dog  none\ntrue cat    41        6         3\n"
        "true dog    5         152       9",
        "true cat,true dog",
        "pred cat,pred dog,none",
    ),
    "under a title": (
        "Results of day 2\n\n          say a  say b  other\nbig cat      41      6      3\n"
        "big dog       5    152      9\nSource: simulated",
        "big cat,big dog",
        "say a,say b,other",
    ),
    "no header": ("big cat  41    6  3\ndog       5  152  9", "big cat,dog", None),
}


@pytest.mark.parametrize(("text", "inputs", "outputs"), LABELLED.values(), ids=LABELLED)
def test_aligned_tables_with_labels(text, inputs, outputs):
    table = read(text)
    assert_array_equal(table.values, COUNTS)
    assert (",".join(table.inputs), table.outputs and ",".join(table.outputs)) == (inputs, outputs)


def test_carets_report_is_cut_down_to_its_table_and_turned():
    report = (
        "Confusion Matrix and Statistics\n\n          Reference\nPrediction  0  1\n"
        "         0 37  4\n         1  8 61\n                \n"
        "               Accuracy : 0.8909\n                 95% CI : (0.8172, 0.9423)\n"
    )
    for text in (report, behind("##", report)):
        assert_array_equal(read(text).values, [[37, 8], [4, 61]])


WEKA = "   a   b   <-- classified as\n  37   8 |   a = on air\n   4 161 |   b = 0\n"


def test_a_weka_report():
    report = "=== Summary ===\n\nKappa statistic  0.77\n\n=== Confusion Matrix ===\n\n" + WEKA
    table = read(report)
    assert (table.values.tolist(), table.outputs) == ([[37, 8], [4, 161]], ("on air", "0"))
    assert [x.values[0, 0] for x in read_all(report + report.replace("37", "30"))] == [37, 30]


def test_printed_trials_whose_labels_hold_a_space():
    frame = pd.DataFrame({"sent": ["big cat", "dog", "dog"], "got it": ["dog", "big cat", "dog"]})
    for text in (str(frame), frame.to_string(index=False), behind("##", str(frame))):
        assert_array_equal(read(text, input="sent", output="got it").values, [[0, 1], [1, 1]])


def test_a_crosstab_that_has_lost_its_alignment():
    table = read("got x y z\nsent\na 41 6 3\nb 5 152 9")
    assert (table.values.tolist(), table.outputs) == (COUNTS, ("x", "y", "z"))


def test_a_title_and_a_header_are_not_the_names_of_two_axes():
    table = read("Counts, day one\nx  y  z\n1  0  0\n0  2  3", header=True)
    assert table.values.tolist() == [[1, 0, 0], [0, 2, 3]]


def test_comments_with_numbers_are_not_knitr_output():
    assert_array_equal(read("## day 1\n## seeds 4 5\n41,6,3\n5,152,9").values, COUNTS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (str(np.ones((40, 40))), "leaves out part"),
        (repr(pd.DataFrame(np.ones((99, 2)))), "leaves out part"),
        (pd.DataFrame(WIDE).to_string(max_cols=4, show_dimensions=True), "leaves out part"),
        (R_MATRIX + ' [ reached getOption("max.print") -- omitted 9 rows ]', "leaves out part"),
        ("C =\n 1.0e+03 *\n 1e308 1\n 1 1", "infinite"),
        (WEKA.rpartition("   4")[0], "not the row of class 'b'"),
        (" Columns 1 through 2\n1 2\n3 4\n Column 3\n5\n", "have 1 rows and the first have 2"),
    ],
)
def test_a_broken_printout_is_refused(text, cause):
    with pytest.raises(rc.InputError, match=cause):
        read(text)
