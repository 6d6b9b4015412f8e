"""Whether a column beside the inputs and outputs says how many trials each line stands for."""

from ..grid.blocks import Cell, Row
from ..grid.cells import is_number, is_text, loosely
from ..grid.patterns import counts_up
from ..grid.vocabulary import COUNT
from ..read_options import flag


def count_column(
    names: list[Cell], body: list[Row], pair: list[int], binned: bool, notes: list[str]
) -> int | None:
    """The column of counts, judged on the first lines. A note says what was assumed."""
    columns = list(zip(*(row.cells for row in body), strict=False))[: len(names)]
    others = [i for i in range(len(columns)) if i not in pair]
    numeric = [i for i in others if _may_be_counts(columns[i])]

    def distinct(indices: list[int]) -> int:
        return len(set(zip(*(columns[i] for i in indices), strict=True)))

    if not numeric:
        return None
    # Single trials repeat their pairs, unless the outputs are measurements.
    tabulated = distinct(pair) == len(body)
    crossed = tabulated and max(distinct(pair[:1]), distinct(pair[1:])) < len(body)
    named = [i for i in numeric if names[i] in COUNT]
    if not named and not (crossed and len(numeric) == 1):
        return None
    index = min(named or numeric, key=lambda i: not _is_whole(columns[i]))
    factors = [i for i in others if i not in named]
    grouped = distinct(pair + factors) == len(body) and all(
        distinct([i]) < len(body) for i in factors
    )
    if named:
        plain = _is_whole(columns[index]) and names[index] in ("count", "counts", "Count", "Freq")
        counted = plain or crossed or (grouped and not binned and _is_whole(columns[index]))
    else:
        counted = not is_text(names[index]) and _is_whole(columns[index])
    name = names[index] if is_text(names[index]) else index + 1
    if counted:
        notes.append(
            f"Each line was counted as often as its column {name!r} says; "
            f"{flag('count', False)} counts it once."
        )
        return index
    if named or _is_whole(columns[index]):
        notes.append(
            f"Each line was counted once. If the column {name!r} says how often it occurred, "
            f"pass {flag('count', name)}."
        )
    return None


def _may_be_counts(cells: tuple[Cell, ...]) -> bool:
    """Whether a column is mostly numbers, and does more than number the lines."""
    return sum(map(is_number, cells)) > len(cells) / 2 and not counts_up(cells)


def _is_whole(cells: tuple[Cell, ...]) -> bool:
    return all((loosely(cell) or 0.0).is_integer() for cell in cells)
