"""What `estimate` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.display import Tabulated, TextTable, bound_text, distribution_table
from robust_capacity.basics.labels import Labels
from robust_capacity.files.table import Table
from robust_capacity.problem.channel import Channel
from robust_capacity.sets.rows.interval import Interval
from robust_capacity.solving.result import Result, plain


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate(Tabulated):
    """What counts say about a capacity. Returned by `estimate`; it prints as a table.

    Attributes:
        lower: The rate that `input_distribution` achieves on every channel in `channels`.
        upper: No channel in `channels` has a higher capacity.
        plug_in: The capacity of the normalised counts, over the inputs observed. It is biased
            upward and carries no guarantee.
        confidence: The least probability that `channels` holds the true channel, and so that the
            true capacity is between `lower` and `upper`.
        unit: "bits" or "nats".
        converged: Whether all three figures were computed to the tolerance. If not, the interval
            is wider than it need be, and still valid.
        channels: The confidence set, for use with costs or in `Scenarios`.
        counts: The counts, with their labels.
        result: The robust solve over `channels` that gave `lower`.
        notes: How the counts were read, and anything that qualifies the guarantee.
    """

    lower: float
    upper: float
    plug_in: float
    confidence: float
    unit: str
    converged: bool
    channels: Interval
    counts: Table
    result: Result
    notes: tuple[str, ...]

    @property
    def input_distribution(self) -> Array:
        """The input distribution that guarantees `lower`."""
        return self.result.input_distribution

    @property
    def worst_channel(self) -> Channel:
        """The channel in `channels` that holds the rate down to `lower`."""
        return self.result.worst_channel

    @property
    def inputs(self) -> Labels:
        """Labels of the inputs, or None."""
        return self.counts.inputs

    @property
    def outputs(self) -> Labels:
        """Labels of the outputs, or None."""
        return self.counts.outputs

    def to_dict(self) -> dict[str, Any]:
        """The attributes as lists, numbers and strings, ready for `json.dumps`."""
        names = ["lower", "upper", "plug_in", "confidence", "unit", "converged"]
        names += ["input_distribution", "inputs", "outputs", "worst_channel", "notes"]
        return {name: plain(getattr(self, name)) for name in names} | {
            "counts": self.counts.values.astype(np.int64).tolist(),
            "channels": {"lower": plain(self.channels.lower), "upper": plain(self.channels.upper)},
        }

    def _tables(self) -> list[TextTable]:
        width, (inputs, outputs) = self.upper - self.lower, self.counts.shape
        rows = [
            ("lower", f"{bound_text(self.lower, width, -1)} {self.unit}"),
            ("upper", f"{bound_text(self.upper, width, +1)} {self.unit}"),
            ("confidence", f"{100 * self.confidence:.12g} %"),
            ("plug-in", f"{self.plug_in:.6f} {self.unit}"),
            ("trials", f"{self.counts.values.sum():,.0f}"),
            ("inputs x outputs", f"{inputs:,} x {outputs:,}"),
            ("converged", "yes" if self.converged else "no"),
        ]
        shares = distribution_table(self.input_distribution, self.inputs)
        notes = "\n".join(f"Note: {note}" for note in self.notes)
        summary = [TextTable(None, rows), shares]
        return [*summary, TextTable(None, [], notes)] if notes else summary

    def __repr__(self) -> str:
        return (
            f"Estimate(lower={self.lower!r}, upper={self.upper!r}, plug_in={self.plug_in!r}, "
            f"confidence={self.confidence!r}, unit={self.unit!r})"
        )
