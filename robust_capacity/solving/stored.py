"""Reading a stored result: each key is checked, and keys that are not known are ignored."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array, distribution, floats
from robust_capacity.basics.errors import InputError, TooLargeError
from robust_capacity.basics.labels import Labels, checked_labels
from robust_capacity.problem.channel import Channel, adopt
from robust_capacity.problem.information import nats_per

_REASONS = ("converged", "max_iter", "time_limit", "callback", "interrupted", "stalled")
_KINDS = {
    float: "a finite number, at least 0",
    int: "a count",
    bool: "true or false",
    str: "text",
    list: "a list",
    dict: "a dict",
}
_REQUIRED: Any = object()


def read_fields(saved: Any) -> dict[str, Any]:
    """The fields of a `Result`, with its steps and attempts as plain tuples."""
    _refuse_foreign(saved)
    try:
        return _summary(saved) | _points(saved)
    except TooLargeError:
        raise
    except InputError as error:
        raise InputError(
            f"The stored result is damaged. {error} Restore it, or solve and save again."
        ) from None


def _refuse_foreign(saved: Any) -> None:
    if not isinstance(saved, Mapping):
        raise InputError(
            f"A stored result is a dict, not a {type(saved).__name__}. Pass what to_dict() "
            "returns; read a file with json.load, or text with json.loads."
        )
    if "stop_reason" in saved or "output_distribution" in saved:
        return
    if "results" in saved:
        raise InputError("This dict is a cross-check; pass saved['results'][method].")
    raise InputError(
        "This dict is not a stored result; pass what Result.to_dict() or solve --json wrote."
    )


def _summary(saved: Mapping[str, Any]) -> dict[str, Any]:
    kinds = {"unit": str, "converged": bool, "stop_reason": str, "method": str, "lower": float}
    kinds |= {"iterations": int, "gradients": int, "seconds": float}
    read = {key: _get(saved, key, kind) for key, kind in kinds.items()}
    read["upper"] = _get(saved, "upper", float, math.inf)
    nats_per(read["unit"])
    gap, reason = read["upper"] - read["lower"], read["stop_reason"]
    if reason not in _REASONS or read["converged"] != (reason == "converged"):
        raise InputError(f"'stop_reason' is {reason!r} and 'converged' is {read['converged']}.")
    # Other tools may round the last digits when they write JSON.
    stated = _get(saved, "capacity", float), _signed(saved, "gap", math.inf)
    if not np.allclose(stated, (read["lower"], gap), rtol=0, atol=1e-9):
        raise InputError("'capacity' and 'gap' do not match 'lower' and 'upper'.")
    if read["converged"] and not 0 <= gap < math.inf:
        raise InputError("It claims to have converged, on bounds that cross or are missing.")
    assumed = _get({"assumptions": [], **saved}, "assumptions", list)
    return read | {
        "assumptions": tuple(_get({"assumptions": x}, "assumptions", str) for x in assumed),
        "history": [_step(step) for step in _get(saved, "history", list)],
        "attempts": [_attempt(attempt) for attempt in _get(saved, "attempts", list)],
    }


def _points(saved: Mapping[str, Any]) -> dict[str, Any]:
    p, q = (_distribution(saved, key) for key in ("input_distribution", "output_distribution"))
    inputs, outputs = _labels(saved, "input", len(p)), _labels(saved, "output", len(q))
    weights = (
        None if _get(saved, "weights", list, None) is None else _distribution(saved, "weights")
    )
    scenario = _get(saved, "scenario", int, None)
    if (scenario is None) != (weights is None) or (
        weights is not None and scenario >= len(weights)
    ):
        raise InputError("'scenario' does not match 'weights'.")
    matrix = _worst_matrix(saved, (len(p), len(q)))
    decoder = _array({"decoder": None, **saved}, "decoder", matrix.shape)
    points = _get({"worst_points": None, **saved}, "worst_points", list, None)
    return {
        "input_distribution": p,
        "output_distribution": q,
        "parameters": _array(saved, "parameters"),
        "worst_points": points and tuple(map(_point, points)),
        "prices": _array(saved, "prices", unknown=True),
        "scenario": scenario,
        "weights": weights,
        "inputs": inputs,
        "outputs": outputs,
        "_build_worst_channel": partial(adopt, matrix, inputs, outputs),
        "_build_decoder": None if decoder is None else partial(np.asarray, decoder),
    }


def _worst_matrix(saved: Mapping[str, Any], shape: tuple[int, int]) -> Any:
    matrix = _array(saved, "worst_channel", shape)
    if matrix is None:
        stored = _get(saved, "sparse_worst_channel", dict)
        rows, columns, values = (_array(stored, key) for key in ("rows", "columns", "values"))
        if _get(stored, "shape", list) != list(shape) or not (
            np.shape(rows) == np.shape(columns) == np.shape(values) != ()
            and np.isin(rows, range(shape[0])).all()
            and np.isin(columns, range(shape[1])).all()
        ):
            raise InputError(f"'sparse_worst_channel' does not list entries of the shape {shape}.")
        matrix = sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=shape)
    _checked("worst_channel", Channel, matrix)  # its copy may be renormalised, so ours is kept
    return matrix


def _point(point: Any) -> dict[str, float]:
    named = _get({"worst_points": point}, "worst_points", dict)
    return {name: _signed(named, name, _REQUIRED) for name in named}


def _step(step: Any) -> tuple[Any, ...]:
    get = partial(_get, _get({"history": step}, "history", dict))
    counts = get("iteration", int), get("seconds", float)
    return *counts, get("lower", float), get("upper", float, math.inf)


def _attempt(attempt: Any) -> tuple[Any, ...]:
    get = partial(_get, _get({"attempts": attempt}, "attempts", dict))
    ran = get("method", str), _signed(attempt, "gap", math.inf), get("seconds", float)
    conic = get("solver", str, None), tuple(get("settings", dict).items()), get("status", str, None)
    return *ran, *conic, _signed(attempt, "objective", None)


def _get(saved: Mapping[str, Any], key: str, kind: type, if_null: Any = _REQUIRED) -> Any:
    """A value of this kind. JSON has no infinity, so one that was infinite is null."""
    if key not in saved:
        raise InputError(f"The key {key!r} is missing.")
    value = saved[key]
    if value is None and if_null is not _REQUIRED:
        return if_null
    fits = isinstance(value, (int, float) if kind is float else kind)
    if kind in (int, float):
        fits = fits and not isinstance(value, bool) and 0 <= value < 1e300
    if not fits:
        raise InputError(f"{key!r} holds {value!r:.40}, where {_KINDS[kind]} belongs.")
    return float(value) if kind is float else value


def _signed(saved: Mapping[str, Any], key: str, if_null: Any) -> Any:
    value = saved.get(key)
    if isinstance(value, int | float) and -1e300 < value < 0:
        return float(value)
    return _get(saved, key, float, if_null)


def _array(saved: Mapping[str, Any], key: str, shape: Any = None, unknown: bool = False) -> Any:
    """A matrix of this shape, or a vector, or None. It holds NaN only if it may be `unknown`."""
    if (values := _get(saved, key, list, None)) is None:
        return None
    array = floats(values, repr(key))
    if array.shape != (shape or (len(array),)):
        raise InputError(f"{key!r} has shape {array.shape}, not that of {shape or 'a vector'}.")
    if not (unknown or np.isfinite(array).all()):
        raise InputError(f"{key!r} holds a value that is missing or not finite.")
    return array


def _distribution(saved: Mapping[str, Any], key: str) -> Array:
    count = len(_get(saved, key, list))
    array = _array(saved, key)
    distribution(array, count, None, repr(key))
    return array


def _labels(saved: Mapping[str, Any], what: str, count: int) -> Labels:
    labels = _as_tuples(_get(saved, f"{what}s", list, None))
    # JSON has no complex numbers, so the points of a constellation were written as text.
    with suppress(TypeError, ValueError):
        if all(str(complex(label)) == label for label in labels):
            labels = tuple(map(complex, labels))
    return checked_labels(labels, count, what)


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _checked(key: str, check: Callable[[Any], Any], value: Any) -> None:
    try:
        check(value)
    except InputError as error:
        raise type(error)(f"In {key!r}: {str(error).partition('. ')[0].rstrip('.')}.") from None
