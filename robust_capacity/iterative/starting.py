"""Where iterative methods begin, and whether they apply."""

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.errors import NotApplicableError
from robust_capacity.sets.contract import ConvexSet
from robust_capacity.sets.rows.rowwise import RowWiseSet
from robust_capacity.sets.shared.parametric import ParametricSet
from robust_capacity.solving.run import Run


def first_input(run: Run, spread: float = 1e-6) -> Array:
    """The caller's start or the uniform distribution. Multiplicative steps cannot revive a
    zero, so a share `spread` is always uniform."""
    uniform = run.affordable.uniform()
    if run.start_input is None:
        return uniform
    p = (1 - spread) * run.start_input * run.affordable.allowed + spread * uniform
    return p / p.sum() if p.any() else uniform


def has_kernels(member: ConvexSet) -> bool:
    """Whether the set is of a kind that the iterative methods can move through."""
    return isinstance(member, ParametricSet | RowWiseSet)


def require_kernels(run: Run) -> None:
    """Refuse sets that only a conic solver can work on."""
    for member in run.channels.members:
        if not has_kernels(member):
            raise NotApplicableError(
                f"The method {run.method!r} does not apply to {type(member).__name__} sets or "
                "intersections; use 'primal', 'dual' or 'auto'."
            )
