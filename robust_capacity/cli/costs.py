"""The --cost and --budget flags."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.errors import InputError
from robust_capacity.basics.labels import order_like, split_labelled
from robust_capacity.files.reader import read_table
from robust_capacity.files.unpack.sources import source_name
from robust_capacity.problem.channel import Channel
from robust_capacity.problem.cost import Cost

from . import values
from .output import say


def add_cost_flags(parser: ArgumentParser) -> None:
    """Add --cost and --budget."""
    add = parser.add_argument_group("costs", "Repeat both for several constraints.").add_argument
    add("--cost", action="append", default=[], help="of each input: 0,1,4 or A=0,B=1 or a file")
    add("--budget", action="append", default=[], type=values.number, help="the most on average")


def read_cost(args: Namespace, channel: Channel) -> Cost | None:
    """The constraints that the flags give, in the order of the channel's inputs."""
    if len(args.cost) != len(args.budget):
        raise InputError(
            f"Got {len(args.cost)} --cost and {len(args.budget)} --budget; give them in pairs."
        )
    if not args.cost:
        return None
    return Cost([_cost_row(text, channel) for text in args.cost], args.budget)


def _cost_row(text: str, channel: Channel) -> Array:
    try:
        given = values.per_input(text)
    except ArgumentTypeError as error:
        if text != "-" and not os.path.exists(text):
            raise InputError(f"--cost {text!r} is neither a file nor a list: {error}.") from None
        given = _cost_file(text)
    values.require_labels(given, channel.inputs, "--cost")
    numbers, labels = split_labelled(given)
    row = np.atleast_1d(numbers)
    if order := order_like(labels, channel.inputs, "--cost and the channel's inputs"):
        row = row[order]
    if len(row) != channel.shape[0]:
        raise InputError(
            f"--cost has {len(row)} values for {channel.shape[0]} inputs; give one for each."
        )
    return row


def _cost_file(path: str) -> values.PerInput:
    table = read_table(path, transpose=False, totals="none")
    for note in table.notes:
        say("note", f"{source_name(path)}: {note}")
    if 1 not in table.shape:
        raise InputError(
            f"{path}: Costs must be one row or one column, not of shape {table.shape}."
        )
    labels = table.outputs if table.shape[0] == 1 else table.inputs
    costs = table.values.ravel().tolist()
    return dict(zip(map(str, labels), costs, strict=True)) if labels else costs
