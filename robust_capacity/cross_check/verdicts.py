"""The verdict on one method of a cross-check, and the reason for it."""

from robust_capacity.solving.claims import AGREES, INEXACT, LEEWAY, WRONG, Claim, outside
from robust_capacity.solving.result import Result

STOPPED, RAISED = "stopped early", "failed"
NOT_APPLICABLE, LEFT_OUT = "does not apply", "left out"

_SUSPECTS = {
    "primal": " If the set is your own, check its support_function.",
    "dual": " If the set is your own, check its describe.",
}


def judge(
    result: Result, claim: Claim | None, lower: float, upper: float, tol: float
) -> tuple[str, str]:
    """Against the best bounds of all the methods; if those cross, against the method's own."""
    bounds = (lower, upper) if lower <= upper else (result.lower, result.upper)
    verdict = claim.verdict(*bounds, tol) if claim else INEXACT
    own = "objective" if result.solver else "value"
    said = f"; {result.solver} said {result.solver_status}" if result.solver else ""
    if claim and verdict == WRONG:
        off = outside(claim.value, *bounds)
        return WRONG, (
            f"its own {own}, good to about {claim.error:.0e}, is {abs(off):.1e} {result.unit} "
            f"{'above' if off > 0 else 'below'} the certified bounds, so it solved another "
            f"problem.{_SUSPECTS.get(result.method, '')}"
        )
    if not result.converged:
        return STOPPED, f"stopped at a gap of {result.gap:.1e} ({result.stop_reason}{said})"
    if verdict == INEXACT:
        known = f"is good only to about {claim.error:.0e}" if claim else "is unknown"
        return INEXACT, (
            f"its bounds converged, but its own {own} {known}{said}. That cannot show whether "
            f"its model is right to {LEEWAY * tol:g} {result.unit}; loosen tol."
        )
    return AGREES, ""
