"""Uncertainty sets, and the pieces needed to add another.

The contract, scenarios, and four families: `shared`, `rows`, `custom` and `varying`.
Uses problem and below.
"""

from .contract import ConvexSet, Description, Support, UncertaintySet
from .custom.intersection import intersect as _intersect
from .rows.rowwise import Response, RowWiseSet, Stiffness

UncertaintySet.intersect_with(_intersect)

__all__ = [
    "ConvexSet",
    "Description",
    "Response",
    "RowWiseSet",
    "Stiffness",
    "Support",
    "UncertaintySet",
]
