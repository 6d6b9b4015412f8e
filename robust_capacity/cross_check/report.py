"""What a cross-check found, and whether the methods agree."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from robust_capacity.basics.display import Tabulated, TextTable, bound_text
from robust_capacity.basics.frozen import Frozen
from robust_capacity.solving.claims import AGREES, INEXACT, LEEWAY, WRONG, Claim
from robust_capacity.solving.result import Result

STOPPED, RAISED = "stopped early", "failed"
NOT_APPLICABLE, LEFT_OUT = "does not apply", "left out"


class Finding(NamedTuple):
    """One method's result and its own value; or which kind of absence it is, and why."""

    result: Result | None = None
    claim: Claim | None = None
    absence: str = ""
    reason: str = ""


class CrossCheck(Frozen, Tabulated):
    """The outcome of `Model.cross_check()`. It prints as a table.

    Attributes:
        methods: The methods asked for, in order, and any that stood in for those left out.
        unit: "bits" or "nats".
    """

    def __init__(self, findings: dict[str, Finding], tol: float, unit: str) -> None:
        self.methods, self.unit = tuple(findings), unit
        self._findings, self._tol = findings, tol

    @property
    def results(self) -> Mapping[str, Result]:
        """The result of each method that returned one, converged or not."""
        return MappingProxyType({m: f.result for m, f in self._findings.items() if f.result})

    @property
    def values(self) -> Mapping[str, float]:
        """Each method's own value of the capacity, before the certificate. It is not a bound."""
        return MappingProxyType({m: f.claim.value for m, f in self._findings.items() if f.claim})

    @property
    def verdicts(self) -> Mapping[str, str]:
        """For each method: "agrees", "wrong model", "too inexact", "stopped early", "failed",
        "does not apply" or "left out"."""
        return MappingProxyType({method: self._judge(method)[0] for method in self.methods})

    @property
    def failures(self) -> Mapping[str, str]:
        """The fault of each method that ran and does not agree."""
        return self._reasons(WRONG, INEXACT, STOPPED, RAISED)

    @property
    def skipped(self) -> Mapping[str, str]:
        """The reason, for each method that does not apply to this set or was left out."""
        return self._reasons(NOT_APPLICABLE, LEFT_OUT)

    @property
    def lower(self) -> float:
        """The best lower bound of any method."""
        return max((result.lower for result in self.results.values()), default=0.0)

    @property
    def upper(self) -> float:
        """The best upper bound of any method."""
        return min((result.upper for result in self.results.values()), default=float("inf"))

    @property
    def agree(self) -> bool:
        """Whether all the methods that ran, two at least, converged on overlapping bounds, each
        with its own value within ten tolerances of them."""
        return len(self.results) > 1 and not self.failures and self.lower <= self.upper

    def to_dict(self) -> dict[str, Any]:
        """The attributes as lists, numbers and strings, ready for `json.dumps`."""
        return {
            "agree": self.agree,
            "lower": self.lower,
            "upper": self.upper if self.results else None,
            "unit": self.unit,
            "methods": list(self.methods),
            "results": {method: result.to_dict() for method, result in self.results.items()},
            "values": dict(self.values),
            "verdicts": dict(self.verdicts),
            "failures": dict(self.failures),
            "skipped": dict(self.skipped),
        }

    def _bounds(self, result: Result) -> tuple[float, float]:
        """The tightest bounds, unless they cross and so say nothing of this method."""
        return (
            (self.lower, self.upper) if self.lower <= self.upper else (result.lower, result.upper)
        )

    def _judge(self, method: str) -> tuple[str, str]:
        """The verdict on a method, and the reason for it."""
        result, claim, absence, reason = self._findings[method]
        if result is None:
            return absence, reason
        verdict = claim.verdict(*self._bounds(result), self._tol) if claim else INEXACT
        own = "objective" if result.solver else "value"
        said = f"; {result.solver} said {result.solver_status}" if result.solver else ""
        if claim and verdict == WRONG:
            off = claim.difference(*self._bounds(result))
            return WRONG, (
                f"its own {own}, good to about {claim.error:.0e}, is {abs(off):.1e} {self.unit} "
                f"{'above' if off > 0 else 'below'} the certified bounds, so it solved another "
                f"problem.{_SUSPECTS.get(method, '')}"
            )
        if not result.converged:
            return STOPPED, f"stopped at a gap of {result.gap:.1e} ({result.stop_reason}{said})"
        if verdict == INEXACT:
            known = f"is good only to about {claim.error:.0e}" if claim else "is unknown"
            return INEXACT, (
                f"its bounds converged, but its own {own} {known}{said}. That cannot show whether "
                f"its model is right to {LEEWAY * self._tol:g} {self.unit}; loosen tol."
            )
        return AGREES, ""

    def _reasons(self, *verdicts: str) -> Mapping[str, str]:
        judged = {method: self._judge(method) for method in self.methods}
        return MappingProxyType({m: why for m, (kind, why) in judged.items() if kind in verdicts})

    def _conclusion(self) -> str:
        if self.agree:
            gap = self.upper - self.lower
            lower, upper = bound_text(self.lower, gap, -1), bound_text(self.upper, gap, +1)
            return f"The methods agree: the capacity is in [{lower}, {upper}] {self.unit}."
        if self.lower > self.upper:
            return "The methods DISAGREE: their intervals do not overlap."
        if wrong := self._reasons(WRONG):
            return f"The methods DISAGREE: {', '.join(wrong)} solved another problem."
        if self.failures:
            return f"No agreement: {', '.join(self.failures)} failed."
        return "No agreement: fewer than two of the methods apply."

    def _tables(self) -> list[TextTable]:
        gap = max(min((result.gap for result in self.results.values()), default=1.0), 1e-8)
        rows = []
        for method, verdict in self.verdicts.items():
            result, claim, *_ = self._findings[method]
            if result is None:
                rows.append((method, *"-" * 6, verdict))
                continue
            rows.append(
                (
                    method + (f" ({result.solver})" if result.solver else ""),
                    bound_text(result.lower, gap, -1),
                    bound_text(result.upper, gap, +1),
                    f"{result.gap:.1e}",
                    f"{claim.value:.9f}" if claim else "-",
                    f"{claim.difference(*self._bounds(result)):+.1e}" if claim else "-",
                    f"{result.seconds:.3f}",
                    verdict,
                )
            )
        header = ("method", "lower", "upper", "gap", "own value", "off by", "seconds", "verdict")
        notes = [f"{method}: {why}" for method, why in {**self.skipped, **self.failures}.items()]
        return [TextTable(header, rows, "\n".join([*notes, self._conclusion()]))]

    def __repr__(self) -> str:
        return str(self)


_SUSPECTS = {
    "primal": " If the set is your own, check its support_function.",
    "dual": " If the set is your own, check its describe.",
}
