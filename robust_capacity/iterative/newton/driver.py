"""The outer loop: step on the working set, price every input, and bring in those that beat it."""

from contextlib import suppress
from functools import partial

import numpy as np

from robust_capacity.basics.arrays import dense
from robust_capacity.sets.contract import Guess
from robust_capacity.sets.rows.rowwise import RowWiseSet
from robust_capacity.sets.shared.parametric import ParametricSet, is_known
from robust_capacity.solving.certificate import Proposal
from robust_capacity.solving.run import Run

from ..starting import first_input, require_kernels
from . import small
from .conditions import Conditions
from .interior import BOLD, CAREFUL, InteriorPoint, Pace
from .row_block import RowBlock
from .set_block import Block, ParametricBlock
from .working_set import WorkingSet

PATIENCE = 25  # steps without halving the gap, after which a pass has stalled
PRICING = 0.2  # every input is priced when the gap has shrunk by this factor


def newton(run: Run) -> None:
    """Step boldly; if that stalls, begin again with care."""
    require_kernels(run)
    for attempt in (_iterate_small, partial(_iterate, pace=BOLD), partial(_iterate, pace=CAREFUL)):
        # After a breakdown the bounds so far stand.
        with (
            suppress(np.linalg.LinAlgError, FloatingPointError),
            np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"),
        ):
            attempt(run)
        if run.certificate.best_lower and not run.going:
            return


def _iterate_small(run: Run) -> None:
    """Only a callback needs the bounds before the end, so only then is each step certified."""
    (member, *others), affordable = run.channels.members, run.affordable
    count, width = member.shape
    if others or not is_known(member) or count > small.MOST_INPUTS or count * width > 2**14:
        return
    if len(affordable.excess) or not affordable.allowed.all():
        return
    if run.certificate.fixed_input is not None:
        return
    channel, p = dense(member.base), first_input(run, spread=1e-3)[:, None]
    own, aim = small.own_terms(channel), run.tol - 2 * run.certificate.resolution
    for left in reversed(range(small.MOST_STEPS)):
        q, rate, leads = small.evaluate(channel, own, p)
        gap = float(leads.max())
        last = gap <= max(aim, 1e-14) or not left or not run.going
        if last or run.options.callback:
            run.offer(Proposal(p[:, 0], [Guess()]))
            run.claim(rate[0, 0] + gap, abs(gap))
            if last or not run.going:
                return
        p = small.step(channel, p, q, leads, gap)
        run.iterations += 1


def _iterate(run: Run, pace: Pace) -> None:
    working = WorkingSet(run, pace.all_inputs)
    conditions = Conditions(_blocks(run), run.affordable.excess, run.certificate.fixed_input)
    conditions.restrict(working.first)
    solver = InteriorPoint(conditions, conditions.start(*working.first_point()), run.tol, pace)
    factor, priced_at, best, idle = PRICING, solver.evaluation.gap, np.inf, 0
    while True:
        gap = solver.evaluation.gap
        best, idle = (gap, 0) if gap < best / 2 else (best, idle + 1)
        last = not run.going or idle > PATIENCE
        if last or gap <= max(factor * priced_at, 0.9 * run.tol):
            evidence = run.offer(conditions.proposal(solver.point, solver.evaluation))
            beaten_by = max(evidence.upper - evidence.values[conditions.rows].max(), 0)
            run.claim(
                solver.evaluation.value, min(abs(gap), abs(solver.evaluation.value)) + beaten_by
            )
            if not run.going:
                return
            if working.update(solver, evidence):
                factor, best, idle = PRICING, np.inf, 0
            elif last:
                return
            elif working.outside(solver).any():
                # Pricing is most of the cost, and seldom finds an input once it has found none.
                factor *= PRICING
            priced_at = solver.evaluation.gap
        solver.step()
        run.iterations += 1


def _blocks(run: Run) -> list[Block]:
    blocks: list[Block] = []
    for member in run.channels.members:
        if isinstance(member, ParametricSet):
            blocks.append(ParametricBlock(member, run.start_parameters))
        elif isinstance(member, RowWiseSet):
            blocks.append(RowBlock(member))
    return blocks
