"""A table with an account of how it was read."""

from typing import NamedTuple

from ..table import Table


class Reading(NamedTuple):
    """What was understood of one matrix of a file."""

    table: Table
    inputs: str  # where they were found, such as "the rows"
    outputs: str
    remarks: list[str]  # those of the table's notes that are about the file
    name: str = ""  # what messages call it
