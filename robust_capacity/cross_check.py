"""Several methods on one model, side by side."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from .basics.display import TextTable, bound_text
from .basics.errors import InputError, NotApplicableError
from .basics.frozen import Frozen
from .methods import check_method
from .solving.options import Options
from .solving.result import Result


class CrossCheck(Frozen):
    """The outcome of `Model.cross_check()`. It prints as a table.

    Attributes:
        methods: The methods asked for, in order.
        unit: "bits" or "nats".
    """

    def __init__(
        self,
        methods: tuple[str, ...],
        results: dict[str, Result],
        failures: dict[str, str],
        skipped: dict[str, str],
        unit: str,
    ) -> None:
        self.methods, self.unit = methods, unit
        self._results, self._failures, self._skipped = results, failures, skipped

    @property
    def results(self) -> Mapping[str, Result]:
        """The result of each method that returned one, converged or not."""
        return MappingProxyType(self._results)

    @property
    def failures(self) -> Mapping[str, str]:
        """The fault of each method that raised an error, stopped short or had a wrong model."""
        return MappingProxyType(self._failures)

    @property
    def skipped(self) -> Mapping[str, str]:
        """The reason, for each method that does not apply to this set."""
        return MappingProxyType(self._skipped)

    @property
    def lower(self) -> float:
        """The best lower bound of any method."""
        return max((result.lower for result in self._results.values()), default=0.0)

    @property
    def upper(self) -> float:
        """The best upper bound of any method."""
        return min((result.upper for result in self._results.values()), default=float("inf"))

    @property
    def agree(self) -> bool:
        """Whether all the methods that apply, two at least, converged on overlapping bounds."""
        return len(self._results) > 1 and not self._failures and self.lower <= self.upper

    def to_dict(self) -> dict[str, Any]:
        """The attributes as lists, numbers and strings, ready for `json.dumps`."""
        return {
            "agree": self.agree,
            "lower": self.lower,
            "upper": self.upper if self._results else None,
            "unit": self.unit,
            "methods": list(self.methods),
            "results": {method: result.to_dict() for method, result in self._results.items()},
            "failures": dict(self._failures),
            "skipped": dict(self._skipped),
        }

    def _verdict(self) -> str:
        if self.agree:
            gap = self.upper - self.lower
            lower, upper = bound_text(self.lower, gap, -1), bound_text(self.upper, gap, +1)
            return f"The methods agree: the capacity is in [{lower}, {upper}] {self.unit}."
        if self.lower > self.upper:
            return "The methods DISAGREE: their intervals do not overlap."
        if self._failures:
            return f"No agreement: {', '.join(self._failures)} failed."
        return "No agreement: fewer than two of the methods apply."

    def _table(self) -> TextTable:
        gap = min((result.gap for result in self._results.values()), default=1.0)
        rows = []
        for method in self.methods:
            state = "failed" if method in self._failures else "converged"
            if (result := self._results.get(method)) is None:
                state = "does not apply" if method in self._skipped else state
                rows.append((method, "-", "-", "-", "-", "-", state))
                continue
            raw = result.solver_objective
            rows.append(
                (
                    method + (f" ({result.solver})" if result.solver else ""),
                    bound_text(result.lower, max(gap, 1e-8), -1),
                    bound_text(result.upper, max(gap, 1e-8), +1),
                    f"{result.gap:.1e}",
                    "-" if raw is None else f"{raw:.9f}",
                    f"{result.seconds:.3f}",
                    state,
                )
            )
        header = ("method", "lower", "upper", "gap", "solver objective", "seconds", "status")
        notes = [f"{method}: {why}" for method, why in (self._skipped | self._failures).items()]
        return TextTable(header, rows, "\n".join([*notes, self._verdict()]))

    def _repr_html_(self) -> str:
        return self._table().html()

    def __repr__(self) -> str:
        return self._table().text()


def cross_check(
    solve: Callable[[str, Options], Result], methods: Sequence[str], options: Options, unit: str
) -> CrossCheck:
    """Run each method from scratch. One that breaks is reported, and does not stop the rest."""
    names: tuple[Any, ...]
    names = tuple(methods) if np.iterable(methods) and not isinstance(methods, str) else (methods,)
    for method in names:
        check_method(method, options)
    if len(set(names)) != len(names) or len(names) < 2:
        raise InputError(f"A cross-check needs two or more different methods, not {names!r}.")
    results, failures, skipped = {}, {}, {}
    for method in names:
        try:
            results[method] = result = solve(method, options)
        except NotApplicableError as error:
            skipped[method] = str(error)
        except Exception as error:
            failures[method] = f"{type(error).__name__}: {error}"
        else:
            if fault := _fault(result, options.tol):
                failures[method] = fault
    return CrossCheck(names, results, failures, skipped, unit)


def _fault(result: Result, tol: float) -> str | None:
    if not result.converged:
        said = f"; {result.solver} said {result.solver_status}" if result.solver else ""
        return f"stopped at a gap of {result.gap:.1e} ({result.stop_reason}{said})"
    # A wrong model can still propose the right point, by symmetry; its objective gives it away.
    raw = result.solver_objective if result.solver_status == "optimal" else None
    if raw is not None and (off := max(result.lower - raw, raw - result.upper)) > 1e-3 + 100 * tol:
        return (
            f"{result.solver}'s objective is {off:.1e} outside the certified bounds, "
            "so the conic model does not describe this set"
        )
    return None
