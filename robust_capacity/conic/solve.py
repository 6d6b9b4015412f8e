"""Solving (P) or (D), retrying until the certificate is satisfied."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np

from robust_capacity.basics.errors import InputError
from robust_capacity.cvx.solvers import CAUTIOUS, clarabel_tolerances, run_solver
from robust_capacity.solving.run import Run

from .dual import Dual
from .primal import Primal

_DEFAULTS = ("CLARABEL", "SCS")
_CLARABEL_RETRIES: tuple[dict[str, Any], ...] = (
    CAUTIOUS,
    {"max_step_fraction": 0.9, "min_switch_step_length": 1e-2, "equilibrate_enable": False},
    {
        "max_step_fraction": 0.6,
        "min_switch_step_length": 1e-5,
        "min_terminate_step_length": 1e-6,
        "static_regularization_constant": 1e-10,
        "max_iter": 400,
    },
)
# The names of each solver's limits on iterations and on seconds.
_LIMITS = {
    "CLARABEL": ("max_iter", "time_limit"),
    "SCS": ("max_iters", "time_limit_secs"),
    "ECOS": ("max_iters", None),
}
_SCS_WORK = 2e8  # iterations times cones that an SCS run nobody asked for may take


def solve_conic(run: Run, form: Primal | Dual) -> None:
    """Run solvers on a built problem, recording each attempt."""
    cones = run.channels.cone_count()
    for solver, settings in _attempts(run.options.solver, run.tol, cones):
        if not run.going:
            return
        began, settings = run.seconds, _within_limits(solver, settings, run)
        with np.errstate(all="ignore"):  # a failed solve leaves any numbers at all
            outcome = run_solver(form.problem, solver, settings)
            run.iterations += outcome.iterations
            proposals = form.proposals() if outcome.solved else []
        for proposal in proposals:
            run.offer(proposal)
            if run.stop_reason in ("converged", "callback"):
                break
        said = {"status": outcome.status, "objective": outcome.objective}
        run.record(began, solver=solver, settings=tuple(settings.items()), **said)


def checked_solver(name: str) -> str:
    """The name as CVXPY spells it, if that solver is installed and has exponential cones."""
    name = name.upper()
    if name not in _installed():
        raise InputError(
            f"The solver {name!r} is not installed. Install it, or use one that is and has "
            f"exponential cones: {', '.join(filter(_has_exponential_cones, _installed()))}."
        )
    if not _has_exponential_cones(name):
        raise InputError(
            f"The solver {name!r} has no exponential cones, which (P) and (D) need. "
            f"Use {' or '.join(filter(_has_exponential_cones, _installed()))}."
        )
    return name


@cache
def _installed() -> tuple[str, ...]:
    return tuple(cp.installed_solvers())


@cache
def _has_exponential_cones(name: str) -> bool:
    try:
        cp.Problem(cp.Minimize(cp.exp(cp.Variable()))).get_problem_data(name, solver_opts={})
    except (cp.error.SolverError, ValueError):
        return False
    return True


def _attempts(named: str | None, tol: float, cones: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Solvers and settings in the order to try them. A named solver is never swapped."""
    present = [name for name in _DEFAULTS if name in _installed()]
    solvers = present if present and not named else [checked_solver(named or _DEFAULTS[0])]
    # The certified gap sums errors over all the cones, so a solver must aim well below it.
    aim = min(max(tol / 1e3, 1e-13), 1e-8)
    for solver in solvers:
        if solver == "CLARABEL":
            limit = {"max_iter": 200}
            yield solver, clarabel_tolerances(aim) | limit
            for changes in _CLARABEL_RETRIES:
                yield solver, clarabel_tolerances(max(aim / 100, 1e-14)) | limit | changes
        elif solver == "SCS":
            most = 100_000 if named else int(min(100_000, max(_SCS_WORK / cones, 500)))
            for eps, changes in (
                (tol / 30, {}),
                (aim / 10, {"adaptive_scale": False, "scale": 1.0}),
            ):
                yield solver, {"eps_abs": eps, "eps_rel": eps, "max_iters": most} | changes
        elif solver == "ECOS":
            yield solver, {"abstol": aim, "reltol": aim, "feastol": aim, "max_iters": 300}
        else:
            yield solver, {}


def _within_limits(solver: str, settings: dict[str, Any], run: Run) -> dict[str, Any]:
    iterations, seconds = _LIMITS.get(solver, (None, None))
    settings = dict(settings)
    if iterations and run.options.max_iter is not None:
        left = min(int(run.options.max_iter) - run.iterations, 2**31 - 1)
        # A generous limit must not let one stuck attempt use up the turns of the others.
        own = left if solver == "SCS" and run.options.solver else settings[iterations]
        settings[iterations] = min(left, own)
    if seconds and math.isfinite(run.seconds_left):
        settings[seconds] = max(run.seconds_left, 1e-3)  # to SCS, zero means no limit
    return settings
