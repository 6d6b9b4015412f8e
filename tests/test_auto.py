"""What "auto" does when a method breaks down."""

import numpy as np
import pytest

import robust_capacity as rc
from robust_capacity import methods
from tests.oracles import brackets

Z = [[1, 0], [0.5, 0.5]]


def raising(error):
    def fail(_):
        raise error

    return fail


@pytest.mark.parametrize(
    "kind", [np.linalg.LinAlgError, FloatingPointError, ZeroDivisionError, ValueError]
)
def test_auto_goes_on_and_says_so_but_a_named_method_does_not(kind, monkeypatch):
    monkeypatch.setitem(methods._METHODS, "newton", raising(kind("no digits left")))
    result = rc.capacity(Z)
    assert brackets(result, np.log2(1.25))
    assert (result.attempts[0].method, result.method) == ("newton", "dual")
    assert result.attempts[0].status == f"broke down ({kind.__name__}: no digits left)"
    with pytest.raises(kind, match="no digits left"):
        rc.capacity(Z, method="newton")


def test_the_error_is_raised_if_every_method_breaks_down(monkeypatch):
    for name in methods._METHODS:
        monkeypatch.setitem(methods._METHODS, name, raising(OverflowError("too large")))
    with pytest.raises(OverflowError, match="too large"):
        rc.capacity(Z)


@pytest.mark.parametrize("kind", [ZeroDivisionError, ValueError])
def test_an_error_in_the_callback_is_no_breakdown(kind):
    with pytest.raises(kind, match="mine"):
        rc.capacity(Z, callback=raising(kind("mine")))
