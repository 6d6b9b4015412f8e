"""Solving a `Varying` set: a method solves some points of it, and a search finds worse ones.

Each finite problem goes to the method that was asked for, so that a cross-check's methods share
nothing but the search, which is part of the certificate.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.sets.varying.cells import Cells
from robust_capacity.sets.varying.curvature import Curvature
from robust_capacity.sets.varying.sampler import Sampler, Stopped, rates

from .box_certificate import BoxCertificate, active
from .certificate import Evidence
from .claims import WRONG
from .options import Start
from .run import Run

SHARE = 0.25  # of the tolerance: for a finite problem, and again for the points that it lacks
GLANCE = 2000  # evaluations spent on bounding an input that is known not to be the last
APART = 1e-3  # of each range; descents that end closer found the same point


def exchange(run: Run, box: BoxCertificate, solve: Callable[[Run], None]) -> None:
    """Go round until the gap closes, or no point is much worse than those already listed."""
    sample = Sampler(box.channels, lambda: run.going)
    curvature, p, first = Curvature(sample, box.forget_lower), run.start_input, True
    with suppress(Stopped):
        while True:
            inner = _Round(run, box, p)
            try:
                solve(inner)
                below, above = inner.evidence()
                inner.count()
                if not run.going:
                    return
                if first:
                    curvature.survey()
                evidence = box.from_points(above._replace(p=below.p))
                worse = _search(run, box, sample, curvature, evidence)
            finally:
                inner.hand_over()
            if not (worse and run.going):
                return
            for point in worse:
                box.add(point, sample(point))
            p, first = below.p, False


class _Round(Run):
    """A solve of the points listed so far. Only its upper bounds reach the whole run."""

    def __init__(self, whole: Run, box: BoxCertificate, p: Array | None) -> None:
        self._whole, self._box, given = whole, box, whole.options
        self._counted = 0, 0
        options = replace(
            given,
            tol=max(SHARE * given.tol, 1e-300),
            max_iter=None if given.max_iter is None else max(given.max_iter - whole.iterations, 0),
            time_limit=max(whole.seconds_left, 0),
            start=None if p is None else Start(p),
        )
        super().__init__(box.finite(), whole.unit, options, whole.strict)

    def count(self) -> None:
        """Add this round's work to the whole run's."""
        whole, counted = self._whole, self._counted
        whole.method = self.method
        whole.iterations += self.iterations - counted[0]
        whole.gradients += self.gradients - counted[1]
        self._counted = self.iterations, self.gradients

    def report(self, evidence: Evidence) -> None:
        whole = self._whole
        self.count()
        try:
            whole.report(self._box.keep(self._box.from_points(evidence)))
        finally:
            self.halted = whole.halted

    def waiting(self, what: str) -> AbstractContextManager[None]:
        self.count()
        return self._whole.waiting(what)

    def hand_over(self) -> None:
        """The method's own value is of these points, so within the gap of the whole problem's.
        A value that misses even the bounds for these points needs no such allowance."""
        whole, gap = self._whole, self._whole.gap / self.nats
        self.count()
        whole.attempts += [attempt._replace(gap=gap) for attempt in self.attempts]
        if claim := self.claimed:
            wrong = claim.verdict(*self.bounds, whole.options.tol) == WRONG
            whole.claimed = claim if wrong else claim._replace(error=claim.error + abs(gap))


def _search(
    run: Run, box: BoxCertificate, sample: Sampler, curvature: Curvature, evidence: Evidence
) -> list[Array]:
    """Bound the rate of the evidence's input over the box. Returns points that are much worse for
    it than the listed ones."""
    p, floor = evidence.p, box.resolution / 2
    listed = min(float(rates(p, np.asarray(member.nominal))) for member in box.members)
    beaten = listed - max(SHARE * run.tol, floor)
    found = [sample.descend(p, box.points[k]) for k in active(evidence)]
    for _, point in found:
        curvature.inspect(point)

    def goal(rate: float) -> float:
        enough = box.upper - 0.9 * run.tol + floor
        return min(enough, rate - max((listed - rate) / 10, run.tol / 10, floor))

    cells, glanced = Cells(sample, curvature, p, *min(found, key=_rate)), sample.count + GLANCE
    for bound in cells.bounds(goal):
        run.iterations += 1
        run.report(box.keep(box.from_cells(evidence, bound)))
        if not run.going or (cells.rate < beaten and sample.count > glanced):
            break
    if cells.rate < min(beaten, *map(_rate, found)):
        found.append(min(sample.descend(p, cells.point), (cells.rate, cells.point), key=_rate))
    worse = (point for rate, point in sorted(found, key=_rate) if rate < beaten)
    return box.channels.thinned(worse, APART)


def _rate(found: tuple[float, Array]) -> float:
    return found[0]
