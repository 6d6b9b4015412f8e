"""Running a CVXPY problem without CVXPY's warnings, which cannot be silenced in one thread."""

from typing import Any, NamedTuple

_SCS_INTERRUPTED = -5

# Clarabel's defaults stall on near-noiseless channels. Shorter steps and a later switch of
# scaling get through, but are slower elsewhere.
CAUTIOUS = {"max_step_fraction": 0.8, "min_switch_step_length": 1e-3}


class Outcome(NamedTuple):
    """What a solver said. `solved` means only that the variables now have values."""

    status: str
    solved: bool
    iterations: int
    objective: float | None = None  # its own; CVXPY recomputes `problem.value` from the variables


def run_solver(problem: Any, solver: str, settings: dict[str, Any]) -> Outcome:
    """`problem.solve`, in its documented steps. CVXPY compiles once for each solver."""
    import cvxpy as cp

    data, chain, inverse = problem.get_problem_data(solver, solver_opts=dict(settings))
    try:
        raw = chain.solve_via_data(problem, data, solver_opts=dict(settings))
    except cp.error.SolverError:
        return Outcome(cp.SOLVER_ERROR, False, 0)
    except BaseException as error:
        # A panic in Clarabel's Rust code arrives as a BaseException of its own.
        if type(error).__name__ != "PanicException":
            raise
        return Outcome(cp.SOLVER_ERROR, False, 0)
    if solver == "SCS" and raw["info"]["status_val"] == _SCS_INTERRUPTED:
        raise KeyboardInterrupt  # SCS catches Ctrl-C itself
    solution = chain.invert(raw, inverse)
    solved = solution.status in cp.settings.SOLUTION_PRESENT
    if solved:
        problem.unpack(solution)
    iterations = int(solution.attr.get("num_iters") or 0)
    return Outcome(solution.status, solved, iterations, float(solution.opt_val) if solved else None)


def clarabel_tolerances(tol: float) -> dict[str, Any]:
    """Settings that aim for `tol`, and hand back the last iterate if Clarabel stalls."""
    return {"tol_gap_abs": tol, "tol_gap_rel": tol, "tol_feas": tol, "accept_unknown": True}
