"""Running each method from scratch, with nothing shared between them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from robust_capacity.basics.errors import InputError, NotApplicableError
from robust_capacity.iterative.starting import has_kernels
from robust_capacity.methods import CONIC, check_method, complete
from robust_capacity.solving.certificate import Certificate
from robust_capacity.solving.options import Options
from robust_capacity.solving.run import Run

from .report import LEFT_OUT, NOT_APPLICABLE, RAISED, CrossCheck, Finding


class _Default(tuple[str, ...]):
    """Tells the default from the same names given by a caller, which are never swapped."""


DEFAULT_METHODS: Sequence[str] = _Default(("primal", "dual", "mirror-prox"))


def cross_check(
    new_certificate: Callable[[], Certificate], methods: Sequence[str], options: Options, unit: str
) -> CrossCheck:
    """One method that breaks is reported, and does not stop the rest."""
    names: tuple[Any, ...]
    names = tuple(methods) if np.iterable(methods) and not isinstance(methods, str) else (methods,)
    for method in names:
        check_method(method, options)
    if len(set(names)) != len(names) or len(names) < 2:
        raise InputError(f"A cross-check needs two or more different methods, not {names!r}.")
    findings: dict[str, Finding] = {}
    if isinstance(methods, _Default) and options.solver is None:
        run = Run(new_certificate(), unit, options)
        if all(map(has_kernels, run.channels.members)) and (reason := _out_of_reach(run)):
            findings = dict.fromkeys(CONIC, Finding(absence=LEFT_OUT, reason=reason))
            names = ("newton", "mirror-prox")
    for method in names:
        findings[method] = _finding(method, Run(new_certificate(), unit, options, strict=True))
    return CrossCheck(findings, options.tol, unit)


def _finding(method: str, run: Run) -> Finding:
    try:
        return Finding(complete(method, run), run.claimed)
    except NotApplicableError as error:
        return Finding(absence=NOT_APPLICABLE, reason=str(error))
    except Exception as error:
        return Finding(absence=RAISED, reason=f"{type(error).__name__}: {error}")


def _out_of_reach(run: Run) -> str | None:
    from robust_capacity.conic.shortlist import out_of_reach

    return out_of_reach(run)
