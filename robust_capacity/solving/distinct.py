"""Thinning a list of inputs whose rows are near copies of each other."""

import numpy as np

from robust_capacity.basics.arrays import Array, dense
from robust_capacity.sets.contract import UncertaintySet

_AT_A_TIME = 256


def distinct(channels: UncertaintySet, rows: Array, apart: float, most: int) -> Array:
    """The first of the rows, then each that is `apart` from all those kept before it, in squared
    Hellinger distance between nominal rows; at most `most`."""
    members, kept = channels.members, rows[:0]
    for start in range(0, len(rows), _AT_A_TIME):
        listed, known = np.r_[kept, rows[start : start + _AT_A_TIME]], len(kept)
        roots = [member.nominal.matrix[listed] ** 0.5 for member in members]
        overlap = sum(dense(root @ root[known:].T) for root in roots) / len(members)
        near, staying = np.triu(1 - overlap < apart, 1 - known), np.ones(len(listed), dtype=bool)
        for index in np.flatnonzero(near.any(axis=1)):
            if staying[index]:
                staying[known:] &= ~near[index]
        if len(kept := listed[staying]) >= most:
            break
    return kept[:most]
