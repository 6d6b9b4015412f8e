"""Matrices and trials in brackets, in LaTeX and in Markdown."""

import pprint
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import robust_capacity as rc
from tests.files.reading import read, read_all

Q = np.array([[0.75, 0.25, 0], [0.125, 0.375, 0.5]])
WIDE = np.random.default_rng(0).integers(0, 5000, (3, 40))
FRAME = pd.DataFrame([[37, 8], [4, 61]], ["a", "b"], ["x", "y"])

LITERALS = [
    str(Q),
    repr(Q),
    repr(Q.astype(np.float32)),
    np.array2string(Q, formatter={"float": "{:.3e}".format}),
    repr([list(row) for row in Q]),
    repr(list(Q)),
    repr(tuple(map(tuple, Q.tolist()))),
    repr([[Fraction(x) for x in row] for row in Q]),
    f"Confusion matrix:\n{Q}\n",
    f"Channel: {Q}",
    f"In [3]: Q\nOut[3]: \n{Q!r}",
    f">>> np.array({Q.tolist()})\n{Q!r}",
    f"import numpy as np\n\nQ = np.array({Q.tolist()}, dtype=np.float64)  # rows are inputs",
    f"```python\nQ = np.array({Q.T.tolist()}).T\n```",
    "Q = [\n    # measured\n    [3/4, 1 / 4, 0],  # off\n    [.125, .375, 5e-1],\n]",
    "[[0.75, 0.25, 0], [0.125, 0.375, 0.5],]",
    "tensor([[0.7500, 0.2500, 0.0000],\n        [0.1250, 0.3750, 0.5000]], device='cuda:0')",
    "[0.75, 0.25, 0]\n[0.125, 0.375, 0.5]",
    "[0.75 0.25 0.  ]\n[0.125 0.375 0.5  ]",
    "{{3/4, 1/4, 0}, {1/8, 3/8, 1/2}}",
    "P = [0.75 0.25 0; 0.125 0.375 0.5];",
    "[0.75,0.25,0;0.125,0.375,0.5]",
    "% a channel\nP = [0.75 0.25 0   % off\n     0.125 0.375 0.5];  % on",
    "P = [\n  0.75, 0.25, 0;\n  0.125, 0.375, 0.5;\n];",
    "P = [0.75 0.25 ...\n     0; ...\n     0.125 0.375 0.5]",
    "P = [ ...\n 0.75 0.25 0\n 0.125 0.375 0.5]",
    "P = [0.75 0.125; 0.25 0.375; 0 0.5]';",
    "p = [0.5 0.5];\nP = [6 2 0; 1 3 4] / 8;",
    "Q <- matrix(c(0.75, 0.125, 0.25, 0.375, 0, 0.5), nrow = 2)",
    "Q <- matrix(c(0.75, 0.25, 0,\n              0.125, 0.375, 0.5), ncol=3, byrow=TRUE)",
    "rbind(c(0.75, 0.25, 0), c(0.125, 0.375, 0.5))",
    "cbind(c(0.75, 0.125), c(0.25, 0.375), c(0, 0.5))",
    "structure(c(0.75, 0.125, 0.25, 0.375, 0, 0.5), dim = 2:3)",
    r"\begin{pmatrix} 0.75 & 0.25 & 0 \\ 0.125 & 0.375 & 0.5 \end{pmatrix}",
    r"$$Q = \begin{bmatrix}\frac{3}{4} & \tfrac14 & 0\\[2pt]"
    "\n"
    r"\dfrac{1}{8} & \nicefrac{3}{8} & 5\times10^{-1}\\ \end{bmatrix}$$",
    r"\left[\begin{array}{cc|c} 0{,}75 & 0{,}25 & 0 \\ 0{,}125 & 0{,}375 & 0{,}5\end{array}\right]",
    r"Q = \frac{1}{8}\begin{pmatrix} 6 & 2 & 0 \\ 1 & 3 & 4 \end{pmatrix}",
    r"\begin{pmatrix} .75 & .125 \\ .25 & .375 \\ 0 & .5 \end{pmatrix}^\top",
    "75\\% & 25\\% & 0 \\\\ % off\n\\hline\n$12.5\\,\\%$ & 37.5\\% & \\textbf{50\\%}",
    "0.75 & 0.25 & 0 \\\\ 0.125 & 0.375 & 0.5",
]


@pytest.mark.parametrize("text", LITERALS)
def test_one_matrix_in_many_languages(text):
    table = read(text)
    assert_allclose(table.values, Q)
    assert (table.inputs, table.outputs, table.notes) == (None, None, ())


@pytest.mark.parametrize("show", [str, repr, lambda x: pprint.pformat(x.tolist(), compact=True)])
def test_rows_wrapped_over_lines(show):
    assert_array_equal(read(show(WIDE)).values, WIDE)
    assert_array_equal([x.values for x in read_all(show(np.stack([WIDE, WIDE + 1])))][1], WIDE + 1)


TABULAR = r"""\begin{table}[ht]\centering
\caption{Answers, in 2 sessions}
\begin{tabular}{@{}l*{2}{r}@{}} \toprule
 & \multicolumn{2}{c}{Predicted} \\ \cmidrule(lr){2-3}
Actual & \textbf{x} & $y$ \\ \midrule
a & \cellcolor{gray!20}\textbf{37} & 8 \\
b & 4 & $\mathbf{61}$ \\ \bottomrule
\end{tabular}\end{table}"""
LABELLED = [
    repr(FRAME.to_dict("index")),
    repr(FRAME.to_dict("split")),
    "matrix(c(37L, 4L, 8L, 61L), 2, 2, dimnames = list(s = c('a', 'b'), g = c('x', 'y')))",
    'structure(c(37L, 4L, 8L, 61L), dim = c(2L, 2L), dimnames = list(c("a", "b"), c("x", "y")))',
    TABULAR,
    r"\begin{array}{c|cc} \diagbox{in}{out} & x & y \\ \hline a & 37 & 8 \\ b & 4 & 61 \end{array}",
    r"\begin{tabular}{llrr} & & x & y \\ \multirow{2}{*}{Actual} & a & 37 & 8 \\ & b & 4 & 61"
    r"\end{tabular}",
    "\\begin{tabular}{lrr}\n\\toprule\ng & x & y \\\\\ns &  &  \\\\\n\\midrule\na & 37 & 8 \\\\\n"
    "b & 4 & 61 \\\\\n\\bottomrule\n\\end{tabular}",
    "| | x | y |\n|-|-|-|\n| a | 37 | 8 |\n| b | 4 | 61 |",
    "s | x | y\n:-- | --: | :-:\n**a** | **37** | 8\n**b** | *4* | __61__",
    "## Day 1\n\nWe saw, in all, 110 trials.\n\n|   | `x` | `y` |\n|:--|--:|--:|\n|a|***37***|8|\n"
    "|b|4|61|\n|**Total**|41|69|\n\nThat is all.",
    "| | x | y |\n| a | **37** | 8 |\n| b | 4 | **61** |",
]


@pytest.mark.parametrize("text", LABELLED)
def test_tables_with_labels(text):
    table = read(text)
    assert_array_equal(table.values, FRAME)
    assert (table.inputs, table.outputs) == (("a", "b"), ("x", "y"))


PAIRS = [("lo", 0.11), ("lo", 0.61), ("up", 0.72)]


@pytest.mark.parametrize(
    "text",
    [
        "// observations\n(lo, 0.11)\n(lo, 0.61)\n(up,0.72)",
        '("lo","0.11")\n("lo","0.61")\n("up","0.72")',
        "\n".join(map(repr, PAIRS)),
        "".join(f"{list(pair)},\n" for pair in PAIRS),
        repr(PAIRS),
        "Run one\nMonday\n" + "\n".join(map(repr, PAIRS)),
        "[(lo, 0.11), (lo, 0.61),\n (up, 0.72)]",
        "(lo, 0.11), (lo, 0.61), (up, 0.72)",
        "| s | v |\n|:-:|:-:|\n| lo | 0.11 |\n| **lo** | 0.61 |\n| up | 0.72 |",
    ],
)
def test_trials_in_brackets_or_bars(text):
    table = read(text, input=1, output=2, bins=[0.5])
    assert (table.inputs, table.values.tolist()) == (("lo", "up"), [[1, 1], [0, 1]])


@pytest.mark.parametrize(
    "text",
    [
        "bin;x;y\n[0, 1);37;8\n[1, 2];4;61",
        '"(0, 1)",37,8\n"(1, 0)",4,61',
        "(a) 37 8\n(b) 4 61",
        "# from [[1, 2], [3, 4]]\n37,8\n4,61",
        "Counts (day (2))\n37,8\n4,61",
        "R&D,37,8\nQ&A,4,61",
    ],
)
def test_brackets_in_labels_and_remarks_make_no_literal(text):
    assert_array_equal(read(text).values, FRAME)


def test_dashes_between_bars_can_be_trials():
    table = read("s|g\n-|-\n+|-\n", input="s", output="g")
    assert (table.inputs, table.values.tolist()) == (("+", "-"), [[1], [1]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[1 - 0.1, 0.1], [0.1, 1 - 0.1]]", "'-'"),
        ("P = [1-p p; p 1-p]", "'1-p'"),
        ("[[open('made', 'w'), 1], [2, 3]]", "Nothing in a file is evaluated"),
        ("t(rbind(c(1, 2), c(3, 4)))", "Nothing in a file is evaluated"),
        ("np.array([[1, 2], [3, 4]]) ** 2", "followed by"),
        ("[[1 2]\n [3 4]", "line 1 is never closed"),
        ("[1 2; 3]", "Row 2 has 1 entries"),
        ("matrix(c(1, 2, 3), nrow = 2)", "do not fit"),
        (r"\begin{bmatrix} 1-\epsilon & \epsilon \\ 0 & 1 \end{bmatrix}", "epsilon.* not a number"),
        (r"\begin{bmatrix} 1\frac12 & 1 \\ 0 & 1 \end{bmatrix}", "not a number"),
        (r"\begin{bmatrix} 1 & 0 \\ 0 & 1", "never ends"),
    ],
)
def test_what_is_not_numbers_is_refused_and_never_run(text, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(rc.InputError, match=cause):
        read(text)
    assert not list(tmp_path.iterdir())
