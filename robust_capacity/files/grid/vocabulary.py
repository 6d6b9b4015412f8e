"""The words by which people say what a row, a column or an axis holds."""

import re

from .blocks import Cell, label


class Words:
    """A family of names, matched whole and in any letter case."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern, re.IGNORECASE)

    def __contains__(self, cell: Cell) -> bool:
        return isinstance(cell, str) and len(cell) < 100 and bool(self._pattern.fullmatch(cell))

    def occur_in(self, cell: Cell) -> bool:
        """Whether one of the words of a name, such as `y_true` or `TrueClass`, is in the family."""
        return any(word in self for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", label(cell)[:100]))


INPUT = Words(
    "actuals?|true|truth|ref(erence)?|gold|gt|targets?|expected|obs(erved)?|test"
    "|inputs?|sent|transmitted|tx|stimul(us|i)|source|from|secret|prepared|presented"
)
OUTPUT = Words(
    r"pred(s|ict\w*)?|hat|classified|guess(ed)?|estimated|decoded|detected"
    "|outputs?|received|rx|got|responses?|reported|measured|to"
)
# What stands in the corner, above the row labels. A backslash parts the names of the two axes.
CORNER = Words(
    r"inputs?|sent|stimul(us|i)|actual|true[ _](label|class)|from|label|symbol|index|.*\\.+"
    r"|prediction|predicted[ _](label|class)|row_0|unnamed: 0"
)
TOTAL = Words(
    r"((grand|row|col|column)[ _]?)?(totals?|sums?):?|all|totale|totaal|summe|gesamt|somme|suma"
)
# Never the name of a symbol.
SCORE = Words(
    r"((class|row|user'?s?|producer'?s?)[ _.])?(recall|precision|accuracy|sensitivity|specificity"
    r"|f1([-_ ]?score)?|support|tpr|ppv|(error|hit)[ _.]rate)( ?\(?%\)?)?"
    r"|class[ _.]error|(%|pct|percent|prop(ortion)?)[ _.]?(correct|errors?)"
    r"|unnamed: 0(\.\d+)?|index"
)
# Either a summary of the other columns, or a symbol.
TALLY = Words(
    r"n|count|(n|num|total)?[ _.]?(trials|samples|obs|total|errors?|correct|wrong)|size"
    r"|hits|misses|acc|rate|%|percent|mean|avg|average"
)
INDEX = Words(
    r"unnamed: \d+(\.\d+)?|index|idx|level_\d|id|row|no\.?|nr\.?|#|(?-i:X)(\.\d)?|\.\.\.1"
)
COUNT = Words(
    r"n|nn|counts?|freq(uency)?|num(ber)?|(n|num)[ _.]?(trials|obs|samples)|trials|times|size|len"
    r"|occurrences|cases|weights?|total|tally|cnt|count\(.*\)|.+[ _.]count"
    "|p|prob(ability)?|proportion"
)
# Something that an experimenter sets, whose levels are the inputs.
QUANTITY = Words(
    "dose|dosage|level|conc(entration)?|intensity|contrast|coherence|amplitude|voltage|volts"
    "|current|power|snr|db|temp(erature)?|time|duration|delay|distance|angle|wavelength|frequency"
    "|age|year|threshold|stim|stimulus|input|sent|secret|id"
)


def is_total(cell: Cell) -> bool:
    """Whether a label is a usual word for a total."""
    return cell in TOTAL
