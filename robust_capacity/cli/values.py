"""The small notations of the command line: numbers, lists and values by label."""

from argparse import ArgumentTypeError

from robust_capacity.basics.errors import InputError
from robust_capacity.basics.labels import Labels
from robust_capacity.files.grid.blocks import label
from robust_capacity.files.grid.cells import parse

PerInput = float | list[float] | dict[str, float]


def number(text: str) -> float:
    """`0.05`, `5%` or `1/20`."""
    value = None if "," in text else parse(text.strip())
    if value is None:
        raise ArgumentTypeError(f"{text!r} is not a number such as 0.05, 5% or 1/20")
    return value


def per_input(text: str) -> PerInput:
    """One number, `1,2,3` in the order of the rows, or `A=1,B=2` by label."""
    items = text.split(",")
    if "=" not in text:
        return number(text) if len(items) == 1 else [number(item) for item in items]
    pairs = [item.rpartition("=") for item in items]
    values = {label(name.strip()): number(value) for name, _, value in pairs}
    if "" in values or len(values) < len(pairs):
        raise ArgumentTypeError(f"{text!r} must give each label once, as in A=1,B=2")
    return values


def require_labels(given: PerInput | None, inputs: Labels, flag: str) -> None:
    """Refuse values by label for rows that have none: their order would be a guess."""
    if isinstance(given, dict) and inputs is None:
        raise InputError(
            f"{flag} goes by label, but the channel's rows have none. List the values in row order."
        )


def bins(text: str) -> int | list[float]:
    """`8` is a number of bins. `1,2.5`, `2.5` and `8,` are the values at which to cut."""
    if text.isdecimal() and len(text) < 20:
        return int(text)
    return [number(item) for item in text.removesuffix(",").split(",")]


def names(text: str) -> list[str]:
    """`A,B,C`."""
    return [label(name.strip()) for name in text.split(",")]


def delimiter(text: str) -> str:
    """A character, or a name for one that is awkward to type."""
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
