"""Several methods on one model, side by side. Uses the methods and the layers below."""

from .comparison import DEFAULT_METHODS, cross_check
from .report import CrossCheck

__all__ = ["DEFAULT_METHODS", "CrossCheck", "cross_check"]
