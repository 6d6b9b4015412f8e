"""Channel capacity with certified bounds when the transition matrix is only roughly known."""

from .channel import Channel
from .errors import ConvergenceWarning, InputError

__all__ = ["Channel", "ConvergenceWarning", "InputError"]
