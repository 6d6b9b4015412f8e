"""Alternating ascent and descent: a cheap start, which is often enough for a loose tolerance.

For a known channel it is Blahut-Arimoto with longer steps.
"""

import numpy as np

from robust_capacity.solving.alternation import alternate
from robust_capacity.solving.run import Run

from .starting import require_kernels

PATIENCE = 40  # steps in which the gap must halve


def alternating(run: Run) -> None:
    """It gives up when it slows down, and leaves its point as the next method's start.

    Under "auto" it also gives up at once unless the rows are distinct. A rate R needs exp(R) inputs
    at least; where that is few, Newton's working set is cheaper than these steps.
    """
    require_kernels(run)
    best, idle, count = np.inf, 0, run.affordable.allowed.sum()
    for point in alternate(run):
        run.gradients += 1
        best, idle = (point.gap, 0) if point.gap < best / 2 else (best, idle + 1)
        unsuited = run.planned and point.proposal.p @ point.values < np.log(count) / 2
        last = idle > PATIENCE or not run.going
        if last or point.gap <= 0.9 * run.tol:
            run.offer(point.proposal)
            run.claim(point.value, abs(point.gap))
        if last or not run.going:
            run.start_input = point.proposal.p
        if last or unsuited or not run.going:
            return
        run.iterations += 1
