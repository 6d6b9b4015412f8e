"""Marks around a table that is otherwise delimited text. Each function takes one kind away."""

import re

from robust_capacity.basics.errors import InputError

from ..grid.cells import ABRIDGED
from .text import Text

_OUTPUT_MARK = r"^(?:##|#>)(?: |$)"
_PANDAS_SIZE = r"^\[\d+ rows x \d+ columns\] *$"
_RULE = r"^(?=.*\|)(?= *\||.*(?::|--)) *+\|?(?: *+:?-++:? *+(?:\||$))++ *$"
_BRACKETED = r"^[ \t]*+[(\[]([^()\[\]\n]*+)[)\]][,;]?[ \t]*$"


def without_printing(text: Text) -> Text:
    """The text less what knitr, R, caret and pandas print around a table."""
    if _is_marked_output(text):
        text = text.replaced(rf"{_OUTPUT_MARK}|^.+", "")  # the other lines are code
    if text.has(r"\A\s*(>.*\s+)?, , [^,\n]+\n *\n"):
        text = text.replaced("^, , ", "# ")  # the titles of the matrices in one of R's arrays
    sized = re.search(_PANDAS_SIZE.encode(), text.data[-200:], re.MULTILINE)
    if (sized and text.has(r"(^| )\.\.\.( |$)")) or b'getOption("max.print")' in text.data[-200:]:
        raise InputError(ABRIDGED)
    if sized or text.has(r"  \\$"):
        text = text.replaced(rf"{_PANDAS_SIZE}|(?<=  )\\$", "")
    if text.has(r"^ *(Accuracy : |Overall Statistics$)") and text.has("^ +Reference *$"):
        text = text.replaced(r"^ *(Accuracy : |Overall Statistics$)(?s:.*)", "")
    return text


def _is_marked_output(text: Text) -> bool:
    """Whether the lines behind ## or #> are the table, instead of comments on it."""
    marked = re.findall(_OUTPUT_MARK + "(.*)", text.head, re.MULTILINE)
    if not text.sample:
        return len(marked) > 2
    rows = [x for x in marked if re.search(r"[\d\]] +[-\d.]+[] ]*$", x)]
    code_or_prose = r"[(>=]|<-|[.:]$|^[\w.$]+$"
    return len(rows) > 1 and all(re.search(code_or_prose, x.strip()) for x in text.sample)


def with_plain_spaces(text: Text) -> Text:
    """Aligned text less the no-break spaces of a web page, unless they group thousands."""
    if "\xa0" not in text.head or any(re.search(r"[;\t|]|,[^\d\]]", x) for x in text.sample):
        return text
    if text.has(r"\xa0[ \xa0]| \xa0"):
        return text.replaced(r"\xa0", " ")
    return text.replaced(r"(?<!\d)\xa0|\xa0(?!\d{3})", " ") if text.has("  ") else text


def has_header_rule(text: Text) -> bool:
    """Whether a line is underlined as the header of a Markdown table is."""
    return text.has(r"^[^|\n]*+\|.*+\n" + _RULE)


def without_markdown(text: Text) -> Text | None:
    """A Markdown table less its rule, outer bars and emphasis; None for any other text."""
    if not (has_header_rule(text) or text.has(r"\| *\*\*[^*|\n]+\*\* *(\||$)")):
        return None
    text = text.replaced(rf"(?<=[^\n]\n){_RULE}(?=\n.*\|)", "")
    for _ in range(2):  # bold code
        text = text.replaced(r"(?:^|(?<=\|)) *+(\*{1,3}|_{1,3}|`|\$)([^|\n]+?)\1 *(?=\||$)", r"\2")
    # Quotes keep a label such as # from being a comment.
    text = text.replaced(r"^ *\| *((?:#|%|//)[^|\n\"]*)", r'|"\1"')
    return text.replaced(r"^ *\|(.*)\| *$", r"\1")


def without_brackets(text: Text) -> Text:
    """Lines that are each a tuple or a list, such as `(low, 0.11)`, less brackets and quotes."""
    bracketed = [bool(re.match(_BRACKETED, row)) for row in text.sample]
    if sum(bracketed) <= len(bracketed) / 2:  # the others may be titles and a header
        return text
    text = text.replaced(_BRACKETED, r"\1")
    return text.replaced(r"(?:^|(?<=[, ]))'([^'\"\n]*)'(?=[, ]|$)", r'"\1"')
