"""The regions over which the parameters x of an `Affine` set range."""

from .ball import Ball
from .base import Region
from .box import Box
from .budget import Budget
from .simplex import Simplex

__all__ = ["Ball", "Box", "Budget", "Region", "Simplex"]
