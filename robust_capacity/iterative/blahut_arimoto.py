"""Blahut-Arimoto: the classical baseline, for known channels."""

import numpy as np

from robust_capacity.basics.errors import NotApplicableError
from robust_capacity.sets.contract import Guess
from robust_capacity.sets.shared.parametric import is_known
from robust_capacity.solving.certificate import Proposal
from robust_capacity.solving.run import Run

from .starting import first_input

MOST_ITERATIONS = 1_000_000
SMALLEST_MASS = 1e-100  # keeps products clear of slow denormals


def blahut_arimoto(run: Run) -> None:
    """p_n <- p_n exp(D(Q_n || pQ) - y . cost_n), with the prices y that just meet the budgets."""
    members, affordable = run.channels.members, run.affordable
    known, *others = members
    if others or not is_known(known):
        raise NotApplicableError(
            "Blahut-Arimoto needs a known channel; for a set, use 'auto' or another method."
        )
    most = run.options.max_iter or MOST_ITERATIONS
    p, due = affordable.tilt(first_input(run))[0], 0
    while True:
        divergences = known.storage.scan(np.zeros(0), p).divergences
        run.gradients += 1
        best = divergences[affordable.allowed].max()
        grown = np.maximum(p * np.exp(np.minimum(divergences - best, 0)), SMALLEST_MASS)
        grown *= affordable.allowed
        following, prices = affordable.tilt(grown / grown.sum())
        gap = (divergences - prices @ affordable.excess)[affordable.allowed].max() - p @ divergences
        last = not run.going or run.iterations >= most
        if last or run.iterations >= due or gap <= run.tol * 0.99 - run.certificate.resolution:
            run.claim(float(p @ divergences), gap)
            run.offer(Proposal(p, [Guess()], prices=prices))
            due = run.iterations + 1 + min(run.iterations // 10, 200)
            if last or not run.going:
                return
        p = following
        run.iterations += 1
