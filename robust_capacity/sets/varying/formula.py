"""What a physical model of the catalogue tells a `Varying` set, beyond one channel at a time."""

from abc import ABC, abstractmethod

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.labels import Labels

Values = dict[str, Array]  # for each parameter, a B x 1 column


class Formula(ABC):
    """Channels in batches, with curvatures that are proved cell by cell."""

    inputs: Labels

    @abstractmethod
    def matrices(self, at: Values) -> Array:
        """The B x N x M channels at B points."""

    @abstractmethod
    def curvatures(self, low: Values, high: Values) -> Values:
        """For each parameter, B x N bounds on the 1-norm of each row's second derivative in it,
        each of which holds throughout one of B cells."""

    @abstractmethod
    def row_error(self, low: Values, high: Values) -> float:
        """How far rounding can move a row of `matrices` in the 1-norm, within one cell."""
