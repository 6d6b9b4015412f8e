"""The rate r(p) = min_Q I(p, Q) is concave, and each worst case (Q, q) gives a plane above it:
r(p) <= sum_n p_n D(Q_n || q) for every p. A step maximises the least of some planes, less a
curvature. Its conic problem has the caller's cones alone, and none for the channel's entries.
"""

from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.errors import NotApplicableError
from robust_capacity.iterative.newton import newton
from robust_capacity.iterative.starting import require_kernels
from robust_capacity.kernels.entropies import divergences
from robust_capacity.problem.affordable import Affordable
from robust_capacity.sets.contract import ConvexSet, Guess
from robust_capacity.sets.custom.inputs import Constrained
from robust_capacity.sets.shared.parametric import is_known
from robust_capacity.solving.certificate import Certificate, Proposal
from robust_capacity.solving.options import Options
from robust_capacity.solving.run import Run

from .curvature import MOST_SECANTS, Secant, root
from .step import best_step

PATIENCE = 15  # steps without halving the gap, after which the method has stalled
IDLE = 1e-7  # a plane or a member with a smaller share than this plays no part
KEPT_PROMISE = 0.1  # a step that gains a smaller share of what the planes promised is not taken
EXACT = 1e-13  # an upper bound needs q to its last digits, which the rate hardly feels


class _Plane(NamedTuple):
    member: int
    witness: Guess
    slopes: Array


def bundle(run: Run) -> None:
    """Step from the best input so far. A step that gains too little only adds its planes."""
    require_kernels(run)
    affordable, members = run.affordable, run.channels.members
    if not isinstance(affordable, Constrained):
        raise NotApplicableError("The bundle method is for constraints=; without, use 'newton'.")
    centre = affordable.centre
    if run.start_input is not None:
        centre = affordable.repair(0.999 * run.start_input + 0.001 * centre)
    here, older = _worst_cases(run, centre), list[_Plane]()
    weights = 1.0 * (np.arange(len(members)) == (_slopes(here) @ centre).argmin())
    run.offer(Proposal(centre, [plane.witness for plane in here], weights))
    secants, best, idle = list[Secant](), np.inf, 0
    while run.going and idle < PATIENCE:
        planes, active = here + older, np.flatnonzero(weights > IDLE)
        worst = [(weights[k], members[k].channel_at(here[k].witness)) for k in active]
        bend = root(worst, centre, secants)
        step = best_step(affordable, _slopes(planes), bend, centre, run.tol / 1000)
        if not np.isfinite(np.r_[step]).all():
            return
        run.iterations += 1
        p = affordable.repair(step.p)
        there = _worst_cases(run, p)
        fall = sum(w * divergences(matrix, p @ matrix) for w, matrix in worst)
        fall = fall - weights[active] @ _slopes(there)[active]
        secants = [Secant(p - centre, fall), *secants][:MOST_SECANTS]

        weights = np.bincount([plane.member for plane in planes], step.shares)
        rate, before = (_slopes(there) @ p).min(), (_slopes(here) @ centre).min()
        run.offer(Proposal(p, [plane.witness for plane in there], weights, step.prices))
        if run.going and older:
            # At a kink no one worst case proves the bound, but their mixture does.
            run.offer(Proposal(p, _mixtures(planes, step.shares), weights, step.prices))
        run.claim(rate, abs(run.certificate.upper - rate))

        promised = (_slopes(planes) @ p).min() - before
        useful = [(i, plane) for i, plane in enumerate(planes) if step.shares[i] > IDLE]
        if rate - before < KEPT_PROMISE * promised - run.tol / 100:
            older = [plane for i, plane in useful if i >= len(here)] + there
        else:
            # Near the end, old planes are near copies that would cost the solver its digits.
            centre, here = p, there
            older = [plane for _, plane in useful if promised > run.tol]
        best, idle = (run.gap, 0) if run.gap < best / 2 else (best, idle + 1)


def _worst_cases(run: Run, p: Array) -> list[_Plane]:
    """The plane that touches each member's rate at p."""
    return [_worst_case(run, *pair, p) for pair in enumerate(run.channels.members)]


def _worst_case(run: Run, index: int, member: ConvexSet, p: Array) -> _Plane:
    certificate = Certificate(member, Affordable(None, len(p), None), p)
    if not is_known(member):
        options = Options(EXACT, time_limit=max(run.seconds_left, 0), progress=False)
        newton(Run(certificate, "nats", options))
    (probe,) = (certificate.best_lower or certificate.offer(Proposal(p, [Guess()]))).probes
    return _Plane(index, probe.witness, probe.divergences)


def _slopes(planes: list[_Plane]) -> Array:
    return np.array([plane.slopes for plane in planes])


def _mixtures(planes: list[_Plane], shares: Array) -> list[Guess]:
    """For each member, the mean of its planes' q and x."""
    guesses = []
    for member in sorted({plane.member for plane in planes}):
        own = [i for i, plane in enumerate(planes) if plane.member == member]
        q, x, *_ = zip(*(planes[i].witness for i in own), strict=True)
        mix = np.maximum(shares[own], 1e-30)
        mix /= mix.sum()
        guesses.append(Guess(mix @ q, None if x[0] is None else mix @ x))
    return guesses
