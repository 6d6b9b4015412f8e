"""Undoing CVXPY's rounding of exponents to fractions, which would make the set another one."""

import inspect
from typing import Any

from robust_capacity.basics.errors import InputError

_EXACT = 1e-14  # 0.1 and 1 / 3 stand for fractions, which they miss by a rounding


def with_exact_exponents(node: Any) -> Any:
    """A constraint or expression, with power cones wherever CVXPY would round an exponent."""
    if isinstance(node, list):
        parts = [with_exact_exponents(part) for part in node]
        return node if all(new is old for new, old in zip(parts, node, strict=True)) else parts
    args = with_exact_exponents(node.args)
    if _rounding(node) > _EXACT:
        return _exact(node, args[0])
    return node if args is node.args else node.copy(args)


def _rounding(node: Any) -> float:
    # Before CVXPY 1.8 a power reports no error, whatever it was rounded to.
    if getattr(node, "p_rational", None) is not None:
        return abs(float(node.p_rational) - float(node.p.value))
    return getattr(node, "approx_error", 0.0)


def _exact(atom: Any, x: Any) -> Any:
    import cvxpy as cp

    if "approx" in inspect.signature(cp.power).parameters:
        if isinstance(atom, cp.Power):
            return cp.power(x, float(atom.p.value), approx=False)
        along = {name: getattr(atom, name) for name in ("axis", "keepdims") if hasattr(atom, name)}
        if isinstance(atom, cp.Pnorm):
            return cp.pnorm(x, atom.original_p, approx=False, **along)
        # A mean forgets which of its weights were zero.
        if len(atom.p) * atom.size == x.size:
            return cp.geo_mean(x, atom.p, approx=False, **along)
    raise InputError(
        f"CVXPY rounds the exponents of {atom} by {_rounding(atom):.1e}, which changes the set. "
        "Use fractions with denominators up to 1024, or pass approx=False in CVXPY 1.8 or later."
    )
