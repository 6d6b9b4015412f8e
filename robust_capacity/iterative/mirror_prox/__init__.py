"""Mirror-prox: as published, and tuned."""

from .published import published_mirror_prox
from .tuned import tuned_mirror_prox

__all__ = ["published_mirror_prox", "tuned_mirror_prox"]
