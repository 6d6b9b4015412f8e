"""The certificate of a `Varying` set.

Upper: that of `Scenarios`, on any points of the box.
Lower: for an affordable p, the bound of `sets/varying/cells.py`. A finite problem's is never used.
"""

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.problem.affordable import Affordable
from robust_capacity.problem.channel import adopt
from robust_capacity.sets.contract import UncertaintySet
from robust_capacity.sets.scenarios import Scenarios
from robust_capacity.sets.shared.parametric import Known
from robust_capacity.sets.varying.family import Varying

from .certificate import Certificate, Evidence, Proposal

_SAME_DIP = 0.01  # of each range; closer points are shown as one
_LARGEST_SCORE = 100  # nats that a bound can move for each unit of error in a row


class BoxCertificate(Certificate):
    """Its `members` are the channels at its `points`, and both lists only grow."""

    channels: Varying

    def __init__(
        self, channels: Varying, affordable: Affordable, fixed_input: Array | None = None
    ) -> None:
        super().__init__(Known(channels.nominal), affordable, fixed_input)
        self.channels, self.points = channels, [(channels.low + channels.high) / 2]
        self._evaluation = _LARGEST_SCORE * float(channels.row_error())
        self._widening += self._evaluation
        # With two points from the start, a method for known channels refuses every such set.
        self.add(channels.low, channels.matrices(channels.low[None])[0])

    def add(self, point: Array, matrix: Array) -> None:
        """One more point for the upper bound."""
        self.points.append(point)
        self.members += (Known(adopt(matrix, self.channels.inputs, self.channels.outputs)),)

    def finite(self) -> Certificate:
        return Certificate(Scenarios(self.members), self.affordable, self.fixed_input)

    def from_points(self, evidence: Evidence) -> Evidence:
        """What a finite problem's evidence proves of the box: an upper bound alone."""
        probes = [
            probe._replace(witness=probe.witness._replace(parameters=point))
            for probe, point in zip(evidence.probes, self.points, strict=False)
        ]
        return evidence._replace(probes=probes, lower=0.0, upper=evidence.upper + self._evaluation)

    def from_cells(self, evidence: Evidence, bound: float) -> Evidence:
        """The same evidence, with a bound on the rate of its input in every cell."""
        return evidence._replace(lower=float(np.fmax(bound - self._allowance(0.0), 0.0)))

    def forget_lower(self) -> None:
        """The lower bound rested on a curvature that has proved too small."""
        self.best_lower = self.best_lower and self.best_lower._replace(lower=0.0)

    def worst_points(self) -> tuple[dict[str, float], ...]:
        assert self.best_upper is not None
        channels = self.channels
        apart = channels.thinned((self.points[k] for k in active(self.best_upper)), _SAME_DIP)
        return tuple(dict(zip(channels.ranges, point.tolist(), strict=True)) for point in apart)

    def _evaluate(self, proposal: Proposal) -> Evidence:
        return self.from_points(super()._evaluate(proposal))


def active(evidence: Evidence) -> list[int]:
    """The members that hold the rate down, heaviest first. Methods leave a trace of weight on the
    others, which is smaller than the amount by which their rate is higher."""
    weights = evidence.weights
    rates = np.array([probe.guarantee for probe in evidence.probes])
    used = (weights > rates - rates.min()) | (weights == weights.max())
    return [int(k) for k in np.argsort(-weights, kind="stable") if used[k]]


def certificate_for(
    channels: UncertaintySet, affordable: Affordable, fixed_input: Array | None
) -> Certificate:
    """A new certificate, of the kind that the set needs."""
    if isinstance(channels, Varying):
        return BoxCertificate(channels, affordable, fixed_input)
    return Certificate(channels, affordable, fixed_input)
