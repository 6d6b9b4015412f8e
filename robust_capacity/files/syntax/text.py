"""Text on its way to a syntax. Whatever changes it keeps each line at its number."""

import re
from collections.abc import Iterator
from functools import cached_property

from ..sizes import require_cells
from .delimited import count_cells, sample_lines


class Text:
    """UTF-8 with \\n at the ends of lines. It is decoded and split only if a syntax needs that."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    @classmethod
    def of(cls, data: bytes, skip: int) -> "Text":
        """A file's text, with its first `skip` lines made blank."""
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if skip := min(skip, len(data)):
            data = b"\n" * skip + b"".join(data.split(b"\n", skip)[skip:])
        return cls(data)

    @cached_property
    def head(self) -> str:
        """As much of the start as is searched for the marks of a syntax."""
        return self.data[: 2**16].decode(errors="replace")

    @cached_property
    def sample(self) -> list[str]:
        """The first lines that may be data."""
        return sample_lines(self.data)

    @cached_property
    def whole(self) -> str:
        """All of it, unless it has too many cells to parse."""
        cells = max(count_cells(self.data, delimiter) for delimiter in " ,;&[(")
        require_cells(cells, "The file", bytes_each=100)
        return self.data.decode()

    @cached_property
    def lines(self) -> list[str]:
        """All the lines."""
        return self.whole.split("\n")

    def line(self, number: int) -> str:
        """The line with this number, counted from 1."""
        return self.lines[number - 1] if number > 0 else ""

    def numbered(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, stripped, with its number."""
        return ((n, text.strip()) for n, text in enumerate(self.lines, 1) if text.strip())

    def has(self, pattern: str) -> bool:
        """Whether a line near the start matches."""
        return bool(re.search(pattern, self.head, re.MULTILINE))

    def replaced(self, pattern: str, new: str) -> "Text":
        """The text with a pattern replaced in every line."""
        return Text(re.sub(pattern, new, self.whole, flags=re.MULTILINE).encode())
