"""Cutting a continuous output into bins."""

import math
from collections.abc import Hashable
from itertools import pairwise, product
from numbers import Integral
from typing import Any

import numpy as np

from robust_capacity.basics.arrays import Array, finite
from robust_capacity.basics.errors import InputError, TooLargeError

from .sizes import MAX_LABELS


def binned(
    parts: list[Array], bins: Any, weights: Array | None, notes: list[str]
) -> tuple[Array, list[Hashable]]:
    """Each sample's bin, and the names of the bins. Each part of the output is cut on its own."""
    cut = [_bin(finite(values, "The output to bin"), bins, weights) for values in parts]
    codes, names = zip(*cut, strict=True)
    shape = tuple(map(len, names))
    if math.prod(shape) > MAX_LABELS:
        raise TooLargeError(f"The outputs together have over {MAX_LABELS:,} bins. Use fewer.")
    notes.append(
        "The output was binned: the lower end also holds for the unbinned output, "
        "but the upper end holds only for these bins."
    )
    if isinstance(bins, Integral):
        notes.append(
            f"The {math.prod(shape)} bins were cut at quantiles of these samples, so the "
            "confidence level is approximate. Cuts fixed in advance make it exact."
        )
    return np.ravel_multi_index(codes, shape), [" & ".join(each) for each in product(*names)]


def _bin(values: Array, bins: Any, weights: Array | None) -> tuple[Array, list[str]]:
    if isinstance(bins, Integral):
        if not 2 <= int(bins) <= MAX_LABELS:
            raise InputError(f"The number of bins is {bins}; give 2 to {MAX_LABELS:,}.")
        cuts = _equal_count_cuts(values, int(bins), weights)
    else:
        cuts = finite(bins, "A cut between bins")
        if cuts.ndim != 1 or not 0 < len(cuts) < MAX_LABELS or (cuts[1:] <= cuts[:-1]).any():
            raise InputError(
                f"bins must be an integer, or a list of 1 to {MAX_LABELS - 1:,} increasing cuts."
            )
    names = [repr(cut).removesuffix(".0") for cut in cuts.tolist()]
    inner = [f"[{low}, {high})" for low, high in pairwise(names)]
    labels = [f"< {names[0]}", *inner, f">= {names[-1]}"] if names else ["all"]
    return np.searchsorted(cuts, values, side="right"), labels


def _equal_count_cuts(values: Array, bins: int, weights: Array | None) -> Array:
    """Cuts at sample values, as near to the quantiles as ties allow. No bin is empty."""
    distinct, which = np.unique(values, return_inverse=True)
    counts = np.bincount(which, weights)
    distinct, counts = distinct[counts > 0], counts[counts > 0]
    if len(distinct) <= bins:
        return distinct[1:]
    below = np.cumsum(counts)[:-1]
    wanted = counts.sum() * np.arange(1, bins) / bins
    nearest = np.searchsorted((below[1:] + below[:-1]) / 2, wanted)
    return distinct[1:][np.unique(nearest)]
