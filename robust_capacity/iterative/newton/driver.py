"""The outer loop: step on the working set, price every input, and bring in those that beat it."""

import numpy as np

from ...arrays import Array
from ...certificate import Evidence, Proposal
from ...run import Run
from ...sets.base import Guess
from ..starting import first_input, require_kernels
from .blocks import Block, ParametricBlock
from .conditions import Conditions
from .interior import InteriorPoint
from .row_block import RowBlock

SMALL = 96  # inputs; a working set saves nothing below this
PATIENCE = 25  # steps without halving the gap, after which the method has stalled
FIRST, PRICE = 5, 0.2


def newton(run: Run) -> None:
    """Run until the certificate is satisfied or progress stalls."""
    require_kernels(run)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
            _iterate(run)
    except (np.linalg.LinAlgError, FloatingPointError):
        return  # the bounds so far stand, and the result says that it stalled


def _iterate(run: Run) -> None:
    working = _WorkingSet(run)
    conditions = Conditions(_blocks(run), run.affordable.excess, run.certificate.fixed_input)
    conditions.restrict(working.first)
    start = conditions.start(*working.first_point())
    solver = InteriorPoint(conditions, start, run.tol, run.start_input is not None)
    price_at, best, idle = PRICE * solver.evaluation.gap, np.inf, 0
    while True:
        gap = solver.evaluation.gap
        best, idle = (gap, 0) if gap < best / 2 else (best, idle + 1)
        last = not run.going or idle > PATIENCE
        if last or gap <= max(price_at, 0.9 * run.tol):
            evidence = run.offer(conditions.proposal(solver.point, solver.evaluation))
            if not run.going:
                return
            if working.update(solver, evidence):
                best, idle = np.inf, 0
            elif last:
                return
            price_at = PRICE * solver.evaluation.gap
        solver.step()
        run.iterations += 1


def _blocks(run: Run) -> list[Block]:
    blocks: list[Block] = []
    for member in run.channels.members:
        if parametric := member._parametric():
            blocks.append(ParametricBlock(parametric, run.start_parameters))
        elif row_wise := member._row_wise():
            blocks.append(RowBlock(row_wise))
    return blocks


class _WorkingSet:
    """Few inputs are used at the optimum, so Newton's equations need only those and their rivals."""

    def __init__(self, run: Run) -> None:
        self.run, affordable = run, run.affordable
        fixed = run.certificate.fixed_input
        self.candidates = affordable.allowed if fixed is None else np.zeros(len(fixed), dtype=bool)
        self.prices = affordable.tilt(first_input(run))[1]
        self.dropped = np.zeros(len(self.candidates), dtype=int)
        if fixed is not None:
            self.first = np.flatnonzero(fixed)
        elif self.candidates.sum() <= SMALL:
            self.first = np.flatnonzero(self.candidates)
        else:
            self.first = self._promising()

    def _promising(self) -> Array:
        run, members = self.run, self.run.channels.members
        p = first_input(run)
        guesses = [
            Guess(p @ member.nominal.matrix if member._row_wise() else None, run.start_parameters)
            for member in members
        ]
        values = run.offer(Proposal(p, guesses, None, self.prices)).values
        size = int(FIRST * np.sqrt(min(self.candidates.sum(), 2 * run.channels.shape[1]))) + 8
        chosen = _best(values, np.flatnonzero(self.candidates), size)
        if len(run.affordable.excess):
            # The working set must always hold a distribution that meets the budgets.
            anchors = _best(
                values, np.flatnonzero(run.affordable.anchor), size // 4 + len(self.prices)
            )
            self.dropped[anchors] = 2
            chosen = np.union1d(chosen, anchors)
        if run.start_input is not None:
            chosen = np.union1d(chosen, np.flatnonzero((p > 1e-3 * p.max()) & self.candidates))
        return chosen

    def first_point(self) -> tuple[Array, Array]:
        run = self.run
        p = np.zeros(len(self.candidates))
        p[self.first] = first_input(run)[self.first]
        p = 0.9 * p / p.sum()
        p[self.first] += 0.1 / len(self.first)
        tilted, prices = run.affordable.tilt(p)
        spread = 1 + np.maximum(run.affordable.excess, 0).sum(axis=0)
        p = (tilted + 0.05 * p / spread)[self.first]
        return p / p.sum(), np.minimum(prices, 1e3) + 0.1

    def update(self, solver: InteriorPoint, evidence: Evidence) -> bool:
        """Bring in the inputs that beat the working set, if they are what holds the gap open."""
        rows, values = solver.conditions.rows, evidence.values
        outside = self.candidates.copy()
        outside[rows] = False
        if not outside.any():
            return False
        p = solver.point[solver.conditions.p]
        level = p @ values[rows]
        violation = values[outside].max() - level
        if violation <= max(0.5 * (values[rows].max() - level), 0.2 * self.run.tol):
            return False
        violation = min(violation, 1.0)
        rivals = np.flatnonzero(outside & (values > level - RIVAL * violation))
        idle = (
            (values[rows] < level - DROP * violation)
            & (p < 0.1 / len(p))
            & (self.dropped[rows] < 2)
        )
        self.dropped[rows[idle]] += 1
        added = _best(values, rivals, max(int(GROW * (len(rows) - idle.sum())), 16))
        solver.change_inputs(~idle, added, max(violation, solver.evaluation.gap))
        return True


RIVAL, DROP, GROW = 0.5, 1.0, 0.7


def _best(values: Array, rows: Array, count: int) -> Array:
    """About `count` of the rows: the highest, and the highest of each stretch of neighbours,
    because neighbouring inputs are often nearly the same."""
    if len(rows) <= count:
        return rows
    scores, stretches = values[rows], max(count // 4, 1)
    width = -(-len(rows) // stretches)
    padded = np.append(scores, np.full(-len(rows) % width, -np.inf)).reshape(-1, width)
    scores[padded.argmax(axis=1) + width * np.arange(len(padded))] = np.inf
    return np.sort(rows[np.argpartition(-scores, count)[:count]])
