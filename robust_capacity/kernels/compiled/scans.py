"""One pass over Q(x) for the divergences and their slopes. See the storages for the layouts."""

import numpy as np

from robust_capacity.basics.arrays import Array

from .elementary import kernel, larger, log, widest_vectors


@kernel
def negative_entropies(matrix: Array, floor: float, out: Array) -> None:
    widest_vectors()
    for n in range(len(matrix)):
        row, total = matrix[n], 0.0
        for m in range(len(row)):
            total += row[m] * log(larger(row[m], floor))
        out[n] = total


@kernel
def _mixed(base: Array, layers: Array, shares: Array, scratch: Array) -> Array:
    """A row with all its layers added but the last, which the caller's own loop adds."""
    for layer in range(len(shares) - 1):
        moves, share = layers[layer], shares[layer]
        for m in range(len(base)):
            scratch[m] = (scratch[m] if layer else base[m]) + share * moves[m]
    return scratch


@kernel
def layered_output(
    base: Array, layers: Array, shares: Array, p: Array, floor: float, out: Array
) -> None:
    """Add pQ to `out`. Unused inputs cost nothing."""
    widest_vectors()
    scratch = np.empty(len(out))
    for n in range(len(base)):
        if p[n] > 0:
            row = _mixed(base[n], layers[n], shares[n], scratch) if layers.shape[1] > 1 else base[n]
            moves, share, mass = layers[n, -1], shares[n, -1], p[n]
            for m in range(len(out)):
                out[m] += mass * larger(row[m] + share * moves[m], floor)


@kernel
def layered_scan(
    base: Array,
    layers: Array,
    shares: Array,
    log_output: Array,
    floor: float,
    divergences: Array,
    slopes: Array,
) -> None:
    widest_vectors()
    width, last = len(log_output), layers.shape[1] - 1
    scratch, ratios = np.empty(width), np.empty(width)
    for n in range(len(base)):
        row = _mixed(base[n], layers[n], shares[n], scratch) if last else base[n]
        moves, share, total, slope = layers[n, last], shares[n, last], 0.0, 0.0
        for m in range(width):
            entry = larger(row[m] + share * moves[m], floor)
            ratios[m] = ratio = log(entry) - log_output[m]
            total += entry * ratio
            slope += moves[m] * ratio
        divergences[n], slopes[n, last] = total, slope
        for layer in range(last):
            moves, slope = layers[n, layer], 0.0
            for m in range(width):
                slope += moves[m] * ratios[m]
            slopes[n, layer] = slope


@kernel
def layered_matrix(base: Array, layers: Array, shares: Array, floor: float, out: Array) -> None:
    widest_vectors()
    for n in range(len(base)):
        row = _mixed(base[n], layers[n], shares[n], out[n]) if layers.shape[1] > 1 else base[n]
        moves, share, entries = layers[n, -1], shares[n, -1], out[n]
        for m in range(len(entries)):
            entries[m] = larger(row[m] + share * moves[m], floor)


@kernel
def patterned_scan(
    values: Array, starts: Array, columns: Array, p: Array, output: Array, divergences: Array
) -> None:
    """Add pQ to `output`, and replace the positive `values` by log(Q / pQ)."""
    for n in range(len(p)):
        for entry in range(starts[n], starts[n + 1]):
            output[columns[entry]] += p[n] * values[entry]
    logs = np.empty(len(values))
    for entry in range(len(values)):
        logs[entry] = log(values[entry] / output[columns[entry]])
    for n in range(len(p)):
        total = 0.0
        for entry in range(starts[n], starts[n + 1]):
            total += values[entry] * logs[entry]
            values[entry] = logs[entry]
        divergences[n] = total
