"""Uncertainty sets, one family a file, and the pieces needed to add another."""

from .base import ConvexSet, Description, Support, UncertaintySet
from .rowwise import Response, RowWiseSet, Stiffness

__all__ = [
    "ConvexSet",
    "Description",
    "Response",
    "RowWiseSet",
    "Stiffness",
    "Support",
    "UncertaintySet",
]
