"""Rows and columns that number or sum up the others, and would pass for one more symbol."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from robust_capacity.basics.arrays import Array

from ..grid.blocks import Cell, shown
from ..grid.cells import loosely
from ..grid.patterns import counts_up
from ..grid.vocabulary import INDEX, SCORE, TALLY, TOTAL
from ..read_options import flag
from ..table import is_whole

_SAMPLE = 200  # rows on which a column is judged


def summaries(
    rows: Iterable[Sequence[Cell]],
    names: list[str] | None,
    row_names: list[str] | None,
    axis: str,
    notes: list[str],
    spared: int | None = None,
) -> set[int]:
    """The columns whose names and numbers agree that they are no symbol. The notes name them.

    Given the columns as `rows` and "row" as `axis`, it finds rows. `spared` is never chosen.
    """
    names, symbols = names or [], set(row_names or ())
    suspects = [
        index
        for index, name in enumerate(names)
        if name in TOTAL
        or name in SCORE
        or (name not in symbols and (name in TALLY or name in INDEX))
    ]
    others = sorted(set(range(len(names))) - set(suspects))
    if suspects in ([], [spared]) or len(others) < 2:
        return set()
    values = np.array([[loosely(x) or 0.0 for x in row] for row in islice(rows, _SAMPLE)])
    labels = (row_names or [""] * len(values))[:_SAMPLE]
    data = [i for i, name in enumerate(labels) if name not in TOTAL and name not in SCORE]
    rest = values[np.ix_(data, others)]
    place = {names[column]: index for index, column in enumerate(others)}
    hits = [row[place.get(labels[i], i % len(row))] for i, row in zip(data, rest, strict=True)]
    found = set()
    for index in suspects:
        name = names[index]
        if index == spared or not data:
            continue
        if what := _kind(name, values[data, index], rest, np.array(hits), labels):
            found.add(index)
            notes.append(
                f"Dropped the {axis} {shown(name)}, which holds {what}; "
                f"{flag('totals', 'none')} keeps it."
            )
        elif _is_out_of_place(name, [names[other] for other in others]):
            notes.append(
                f"The {axis} {shown(name)} was taken for a symbol. If it is a summary, remove it, "
                f"or put it last and pass {flag('totals', axis)}."
            )
    return found


def _kind(name: str, column: Array, rest: Array, hits: Array, labels: list[str]) -> str:
    """What a column holds, in words; "" if its numbers do not bear out its name."""
    if name in INDEX:
        numbered = counts_up(column.tolist()) and (len(name) > 1 or counts_up(labels))
        return "an index" if numbered or name in SCORE else ""
    if np.allclose(column, rest.sum(axis=1)):
        return "totals"
    if name in SCORE or (is_whole(rest) and not is_whole(column)):
        return "scores"
    if len(name) > 1 and any(np.allclose(column, x) for x in (hits, rest.sum(axis=1) - hits)):
        return "the numbers right or wrong"
    return ""


def _is_out_of_place(name: str, others: list[str]) -> bool:
    """Whether a name is unlikely to be a symbol: `n` is one among letters, and `error` anywhere."""
    if len(name) == 1:
        return name in "nN" and max(map(len, others)) > 1
    return name.lower() not in ("error", "correct", "wrong", "no", "no.")
