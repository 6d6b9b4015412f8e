"""Compiling, and a logarithm and an exponential that vectorise, as the C library's do not."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

_LOG_2 = math.log(2)
_LOG_2_HIGH, _LOG_2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in a float's last bits
_ROUNDER_BITS = 0x4338000000000000
_LOG_SERIES = tuple(2 / k for k in range(17, 1, -2))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))


def _compiler(*freedoms: str, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    options |= {"nogil": True, "error_model": "numpy", "fastmath": set(freedoms)}

    def build(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # neither the package's folder nor the user's cache can be written
            return numba.njit(**options)(function)

    return build


# Sums may be split over the lanes of a vector; nothing else may be reordered.
kernel = _compiler("reassoc", "contract", "nsz")
exact = _compiler("contract", forceinline=True)


def _cast(source: Any, target: Any) -> Any:
    def typed(_: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), build

    return intrinsic(typed)


_bits_of, _float_of = _cast(types.float64, types.int64), _cast(types.int64, types.float64)


def _prefer_width(_: Any) -> Any:
    """Call first in a kernel. On Intel's AVX-512 processors LLVM otherwise uses half the width."""

    def build(context: Any, builder: Any, *_: Any) -> Any:
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), build


widest_vectors: Any = intrinsic(_prefer_width)


@exact
def larger(a: float, b: float) -> float:
    """Unlike `max`, this is one instruction. A NaN in `a` gives `b`."""
    return a if a > b else b


@exact
def smaller(a: float, b: float) -> float:
    return a if a < b else b


@exact
def polynomial(x: float, coefficients: tuple[float, ...]) -> float:
    """An even number of coefficients, from the highest power down. Horner's rule runs on the
    odd and the even powers apart, which halves the wait for each product."""
    square, odd, even = x * x, coefficients[0], coefficients[1]
    for index in range(2, len(coefficients), 2):
        odd, even = odd * square + coefficients[index], even * square + coefficients[index + 1]
    return odd * x + even


@exact
def log(x: float) -> float:
    """For a positive normal x = 2^k m, with m within a factor of the root of 2 from one.

    log m = 2 atanh(s) for s = (m - 1) / (m + 1), at most 0.172, so nine terms leave 3e-16.
    """
    bits = _bits_of(x)
    k = (bits - _ROOT_HALF_BITS) >> 52
    m = _float_of(bits - (k << 52))
    s = (m - 1) / (m + 1)
    square = s * s
    return np.int32(k) * _LOG_2 + s * (2 + square * polynomial(square, _LOG_SERIES))


@exact
def exp(x: float) -> float:
    """For x up to 700. Below -708 the result would be subnormal, and is zero."""
    shifted = larger(x, -708.0) * (1 / _LOG_2) + _ROUNDER
    power = shifted - _ROUNDER
    rest = (x - power * _LOG_2_HIGH) - power * _LOG_2_LOW
    scale = _float_of((_bits_of(shifted) - _ROUNDER_BITS + 1023) << 52)
    return scale * polynomial(rest, _EXP_SERIES) if x > -708.0 else 0.0
