"""When to use the compiled kernels. Loading them takes about as long as a large solve."""

import importlib
import os
from functools import cache
from typing import Any

from robust_capacity.basics.errors import InputError, import_extra

from .blocks import BLOCK_ENTRIES, FUSED_ENTRIES

SETTING = "ROBUST_CAPACITY_KERNELS"
SMALLEST = 2**11  # entries; smaller work stays in NumPy, so that its digits never vary
REPAID_AFTER = 2e8  # nanoseconds in NumPy: about half of what loading takes

setting = os.environ.get(SETTING, "auto")
_spent = 0.0


def compiled(entries: int, nanoseconds: float) -> Any:
    """The compiled kernels, or None to use NumPy, for a pass on which NumPy would spend about
    this long an entry. They are loaded once enough such work has been seen in this process."""
    global _spent
    if setting == "compiled":
        import_extra("numba", "fast", f"{SETTING}=compiled")
        return importlib.import_module(".compiled", __package__)
    if setting not in ("auto", "numpy", ""):
        raise InputError(f"{SETTING} is {setting!r}; use 'auto', 'numpy' or 'compiled'.")
    if setting == "numpy" or entries < SMALLEST:
        return None
    _spent += entries * nanoseconds  # a race here only delays the loading
    return _loaded() if _spent >= REPAID_AFTER else None


def block_entries(entries: int) -> int:
    """How large a block to hand to code that calls the kernels, out of this many entries."""
    return FUSED_ENTRIES // 2 if compiled(entries, nanoseconds=0) else BLOCK_ENTRIES


@cache
def _loaded() -> Any:
    try:
        return importlib.import_module(".compiled", __package__)
    except ImportError:  # not installed, or not for this NumPy
        return None
