"""Capacities that others have published, for channels whose input is a real number.

A grid of 2,001 inputs loses a few parts in 1e8 of them.
"""

import numpy as np
import pytest
from scipy import stats

import robust_capacity as rc


@pytest.mark.parametrize(("trials", "bits"), [(4, 1.3723009748), (10, 1.7780590425)])
def test_the_binomial_channel(trials, bits):
    """The values are from github.com/adirk0/Composite-DNA-Storage-Channel."""
    chances = np.linspace(0, 1, 2001)[:, None]
    result = rc.capacity(stats.binom.pmf(np.arange(trials + 1), trials, chances), tol=1e-10)
    assert result.lower - 1e-10 <= bits <= result.upper + 5e-8


def test_the_poisson_channel_with_a_peak_of_50_and_a_dark_current_of_10():
    """The value is the rate of the five mass points at github.com/ucando83/PoissonCapacity."""
    result = rc.capacity(rc.catalog.poisson(np.linspace(0, 50, 2001), 150, 10), tol=1e-10)
    assert result.lower == pytest.approx(1.670109053, abs=5e-8)
