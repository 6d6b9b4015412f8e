"""The bound on a cell, alone: a whole solve could hide a fault in it by splitting further."""

from itertools import islice

import numpy as np
import pytest

import robust_capacity as rc
from robust_capacity.sets.varying.cells import Cells
from robust_capacity.sets.varying.curvature import Curvature
from robust_capacity.sets.varying.sampler import Sampler
from tests.oracles import h


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("peak", [0.25, 0.3, 0.75])
def test_no_bound_is_above_a_dip_in_mid_cell(peak, size):
    """A parabola uses all of its curvature, so the bound has almost no slack."""

    def channel(**point):
        e = 0.2 - 0.01 * sum((t - peak) ** 2 for t in point.values())
        return [[1 - e, e], [e, 1 - e]]

    names = "abc"[:size]
    channels = rc.Varying(channel, dict.fromkeys(names, (0, 1)), dict.fromkeys(names, 0.04))
    sample = Sampler(channels, lambda: True)
    cells = Cells(sample, Curvature(sample, None), np.full(2, 0.5), np.inf, np.zeros(size))
    bounds = np.array([*islice(cells.bounds(lambda rate: rate - 1e-7), 400)]) / np.log(2)
    assert (np.diff(bounds) >= 0).all()
    assert 1 - h(0.2) - 1e-6 < bounds.max() <= 1 - h(0.2) <= cells.rate / np.log(2) + 1e-15


def test_cells_that_wait_for_a_later_batch_count(monkeypatch):
    monkeypatch.setattr("robust_capacity.sets.varying.cells.BATCH_POINTS", 1)

    def channel(t):
        e = 0.1 + 0.05 * np.cos(200 * t)
        return [[1 - e, e], [e, 1 - e]]

    sample = Sampler(rc.Varying(channel, {"t": (0, 1)}, {"t": 4000}), lambda: True)
    cells = Cells(sample, Curvature(sample, None), np.full(2, 0.5), np.inf, np.zeros(1))
    bounds = np.array([*cells.bounds(lambda rate: rate - 1e-3)]) / np.log(2)
    assert (np.diff(bounds) >= 0).all()
    assert 1 - h(0.15) - 2e-3 < bounds.max() <= 1 - h(0.15)
