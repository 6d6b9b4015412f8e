"""The measurements of one run, each taken once however many tables use it."""

import sys

from .measuring import Measurement, measure
from .problems import Problem

TIGHT = 1e-9


class Bench:
    """In quick mode every problem is the same small size, so its ratios mean nothing."""

    def __init__(self, limit: float, quick: bool) -> None:
        self.limit, self.quick = limit, quick
        self.taken: dict[tuple[str, Problem, float], Measurement] = {}

    def problem(self, kind: str, rows: int, columns: int | None = None) -> Problem:
        return Problem(kind, 12, 12) if self.quick else Problem(kind, rows, columns or rows)

    def __call__(
        self, contender: str, problem: Problem, tol: float = TIGHT, patience: float = 1
    ) -> Measurement:
        key = contender, problem, tol
        if key not in self.taken:
            found = self.taken[key] = measure(*key, patience * self.limit)
            outcome = found.failure or f"{found.seconds:.3g} s"
            print(f"{problem}, {contender}: {outcome}", file=sys.stderr, flush=True)
        return self.taken[key]

    def error(self, found: Measurement, problem: Problem) -> float:
        """How far a value is outside the bounds that "auto" certifies."""
        best = self("auto", problem)
        return max(best.value - found.value, found.value - best.value - best.gap, 0.0)
