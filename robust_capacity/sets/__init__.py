"""Uncertainty sets, one family a file, and the pieces needed to add another."""

from .contract import ConvexSet, Description, Support, UncertaintySet
from .rows.rowwise import Response, RowWiseSet, Stiffness

__all__ = [
    "ConvexSet",
    "Description",
    "Response",
    "RowWiseSet",
    "Stiffness",
    "Support",
    "UncertaintySet",
]
