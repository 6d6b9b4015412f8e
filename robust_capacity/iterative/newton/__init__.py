"""A primal-dual Newton method on a working set of inputs."""

from .driver import newton

__all__ = ["newton"]
