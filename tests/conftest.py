import os

import pytest

# The tests already run one process a core, and idle BLAS threads would spin on the others.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from robust_capacity.kernels import loader


@pytest.fixture(autouse=True)
def no_kernels_unless_asked_for(monkeypatch):
    """Otherwise the digits of a test would depend on how much work the tests before it did."""
    if loader.setting == "auto":
        monkeypatch.setattr(loader, "setting", "numpy")
