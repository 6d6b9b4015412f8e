"""The set that the manual builds meets the contract, using public names only."""

import ast
import re
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import robust_capacity as rc
from tests.oracles import GENERAL_METHODS, overlap
from tests.sets import contract
from tests.sets.examples import FULL, HOLED

PAGE = Path(__file__).parents[2] / "docs" / "adding-a-set.md"
SOURCE = re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1]


@pytest.fixture
def ratio_cap(monkeypatch):
    """The class, in a module of its own so that it can be pickled."""
    module = ModuleType("ratio_cap")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(SOURCE, vars(module))
    return module.RatioCap


@pytest.mark.parametrize("check", contract.CONVEX + contract.ROW_WISE, ids=lambda f: f.__name__)
@pytest.mark.parametrize("nominal", [FULL, HOLED], ids=["positive", "zeros"])
def test_it_meets_the_contract(ratio_cap, nominal, check):
    check(ratio_cap(nominal, 1.25))


def test_it_is_an_interval_and_combines_with_other_sets(ratio_cap):
    new, old = ratio_cap(HOLED, 1.25), rc.Interval(np.zeros_like(HOLED), 1.25 * HOLED)
    expected = rc.capacity(rc.Scenarios([old, FULL]))
    for method in GENERAL_METHODS:
        assert overlap(expected, rc.capacity(rc.Scenarios([new, FULL]), method=method))
    assert overlap(rc.capacity(new & old), rc.capacity(old))


def test_without_stiffness_auto_takes_another_method(ratio_cap):
    expected = rc.capacity(ratio_cap(HOLED, 1.25))
    del ratio_cap.stiffness
    with pytest.raises(rc.NotApplicableError, match=r"RatioCap\.stiffness"):
        rc.capacity(ratio_cap(HOLED, 1.25), method="newton")
    assert overlap(expected, rc.capacity(ratio_cap(HOLED, 1.25)))


def test_it_uses_public_names_only():
    public = {"robust_capacity": rc.__all__, "robust_capacity.sets": rc.sets.__all__}
    for node in ast.walk(ast.parse(SOURCE)):
        if isinstance(node, ast.ImportFrom):
            assert {alias.name for alias in node.names} <= set(public[node.module])
    assert not re.search(r"[. ]_[a-z]", SOURCE)
