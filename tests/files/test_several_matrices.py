"""Matrices that share a file are never stacked into one channel."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import robust_capacity as rc
from tests.files.reading import read, read_all, written

FRESH, WORN = [[90, 10], [20, 80]], [[60, 40], [45, 55]]
FRAMES = [pd.DataFrame(x, ["a", "b"], ["x", "y"]) for x in (FRESH, WORN)]
OCTAVE = "# name: {}\n# type: matrix\n# rows: 2\n# columns: 2\n {} {}\n {} {}\n\n\n"


def saved_with_titles(file):
    np.savetxt(file, FRESH, header="fresh")
    np.savetxt(file, WORN, header="worn")


def one_sheet(file):
    with pd.ExcelWriter(file) as book:
        FRAMES[0].to_excel(book)
        FRAMES[1].to_excel(book, startrow=5)


NAMED = {
    "comments": "# fresh\n90,10\n20,80\n\n# worn\n60,40\n45,55\n",
    "double-spaced": "# fresh\n90,10\n\n20,80\n\n# worn\n60,40\n\n45,55\n",
    "savetxt": written(saved_with_titles),
    "titles": "fresh\n90 10\n20 80\nworn\n60 40\n45 55\n",
    "padded titles": "fresh,,\n,x,y\na,90,10\nb,20,80\n,,\nworn,,\n,x,y\na,60,40\nb,45,55\n",
    "Octave": "# Created by Octave 8.4.0\n# name: n\n# type: scalar\n2\n\n\n"
    + OCTAVE.format("fresh", *np.ravel(FRESH))
    + OCTAVE.format("worn", *np.ravel(WORN)),
    "MATLAB": "fresh =\n\n   90   10\n   20   80\n\nworn =\n\n   60   40\n   45   55\n",
    "literals": "fresh = [90 10; 20 80];\nworn = [60 40; 45 55];",
    "Markdown": "# fresh\n| |x|y|\n|-|-|-|\n|a|90|10|\n|b|20|80|\n\n"
    "# worn\n| |x|y|\n|-|-|-|\n|a|60|40|\n|b|45|55|\n",
}
UNNAMED = {
    "blank line": "90,10\n20,80\n\n60,40\n45,55\n",
    "rule": "90 10\n20 80\n-----\n60 40\n45 55\n",
    "appended": "".join(frame.to_csv() for frame in FRAMES),
    "appended numbers": "".join(pd.DataFrame(x).to_csv() for x in (FRESH, WORN)),
    "appended headers": "".join(frame.to_csv(index=False) for frame in FRAMES),
    "printed": "\n".join(map(str, FRAMES)),
    "NumPy": f"{np.array(FRESH)}\n{np.array(WORN)}",
    "JSON": f"{json.dumps(FRESH)}\n{json.dumps(WORN)}",
    "R array": ", , 1\n\n     [,1] [,2]\n[1,]   90   10\n[2,]   20   80\n\n"
    ", , 2\n\n     [,1] [,2]\n[1,]   60   40\n[2,]   45   55\n",
    "R list": "[[1]]\n     [,1] [,2]\n[1,]   90   10\n[2,]   20   80\n\n"
    "[[2]]\n     [,1] [,2]\n[1,]   60   40\n[2,]   45   55\n",
    "labelled, no header": "a 90 10\nb 20 80\n\na 60 40\nb 45 55\n",
    "each under its size": "2 2\n90 10\n20 80\n2 2\n60 40\n45 55\n",
    "Octave array": "# name: Q\n# type: matrix\n# ndims: 3\n 2 2 2\n"
    + "".join(f" {x}\n" for x in (90, 20, 10, 80, 60, 45, 40, 55)),
    "LaTeX": r"\begin{matrix}90&10\\20&80\end{matrix}, \begin{matrix}60&40\\45&55\end{matrix}",
    "sheet": written(one_sheet),
}


@pytest.mark.parametrize("content", (NAMED | UNNAMED).values(), ids=NAMED | UNNAMED)
def test_each_matrix_is_a_table(content):
    assert_array_equal([table.values for table in read_all(content)], [FRESH, WORN])
    with pytest.raises(rc.InputError, match="2 matrices"):
        read(content)


@pytest.mark.parametrize("content", NAMED.values(), ids=NAMED)
def test_one_is_chosen_by_its_title(content):
    assert_array_equal(read(content, name="worn").values, WORN)


def test_split_settles_what_a_blank_line_means():
    assert "--no-split" in read_all(UNNAMED["blank line"])[0].notes[0]
    assert_array_equal(read(UNNAMED["blank line"], split=False).values, FRESH + WORN)
    uneven = UNNAMED["blank line"] + "7,93\n"
    assert read(uneven).shape == (5, 2)
    assert "--split" in read(uneven).notes[0]
    assert [table.shape for table in read_all(uneven, split=True)] == [(2, 2), (3, 2)]


def test_a_comment_above_each_row_parts_nothing():
    table = read("".join(f"# input {k}\n{a},{b}\n" for k, (a, b) in enumerate(FRESH + WORN)))
    assert (table.values.tolist(), table.notes) == (FRESH + WORN, ())


def test_groups_of_labelled_rows_are_one_table():
    table = read(",x,y\na,90,10\nb,20,80\n\n# the rest\nc,60,40\nd,45,55\n")
    assert (table.values.tolist(), table.notes) == (FRESH + WORN, ())


@pytest.mark.parametrize(
    "document",
    [
        {"day": 1, "tables": {"fresh": FRESH, "worn": WORN}},
        {"runs": {"n": 2, "fresh": {"seed": 1, "cm": FRESH}, "worn": {"seed": 2, "cm": WORN}}},
        {"data": {"fresh": FRAMES[0].to_dict("split"), "worn": FRAMES[1].to_dict("index")}},
        {"runs": [{"name": "fresh", "counts": FRESH}, {"name": "worn", "counts": WORN}]},
    ],
)
def test_named_tables_further_down_in_json(document):
    text = json.dumps(document)
    assert_array_equal(read(text, name="worn").values, WORN)
    with pytest.raises(rc.InputError, match=r"fresh.*worn.*--name"):
        read(text)


def test_a_path_tells_tables_of_one_name_apart():
    text = json.dumps({"monday": {"Q": FRESH}, "tuesday": {"Q": WORN}})
    assert_array_equal(read(text, name="tuesday/Q").values, WORN)
    with pytest.raises(rc.InputError, match="'monday/Q', 'tuesday/Q'"):
        read(text, name="Q")
