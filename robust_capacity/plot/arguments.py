"""Reading what the plots are given."""

from collections.abc import Iterable, Mapping
from typing import Any

from robust_capacity.basics.errors import InputError
from robust_capacity.cross_check import CrossCheck
from robust_capacity.estimation.report import Estimate
from robust_capacity.solving.result import Result
from robust_capacity.solving.sensitivity import Sensitivity


def one_result(value: Any) -> Result:
    """A result; that of an estimate or a sensitivity; or a cross-check's result of least gap."""
    if isinstance(value, Estimate | Sensitivity):
        return value.result
    if isinstance(value, CrossCheck):
        return min(named_results(value).values(), key=lambda result: result.gap)
    if not isinstance(value, Result):
        raise InputError(
            f"Cannot plot a {type(value).__name__}; pass a Result (from solve or capacity), "
            "a CrossCheck or an Estimate."
        )
    return value


def named_results(value: Any) -> dict[str, Result]:
    """One or more results of one unit, by the names that a legend should give them."""
    if isinstance(value, CrossCheck):
        value = value.results
    if isinstance(value, Sensitivity):
        value = value.result
    if isinstance(value, Mapping):
        pairs = [(str(name), one_result(item)) for name, item in value.items()]
    else:
        several = isinstance(value, Iterable) and not isinstance(value, str)
        pairs = [(item.method, item) for item in map(one_result, value if several else [value])]
    if not pairs:
        raise InputError("There is no result to plot; pass at least one.")
    common_unit(result for _, result in pairs)
    names = [name for name, _ in pairs]
    return {
        name if names.count(name) == 1 else f"{name} ({index})": result
        for index, (name, result) in enumerate(pairs)
    }


def common_unit(results: Iterable[Result]) -> str:
    """The unit of results that are to share an axis."""
    units = {result.unit for result in results}
    if len(units) > 1:
        raise InputError("Some results are in bits and some in nats; solve them in one unit.")
    return units.pop()
