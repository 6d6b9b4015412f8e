"""Textbook channels, and the three experiments of Postek and Ben-Tal."""

from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array, finite, number
from robust_capacity.basics.errors import InputError
from robust_capacity.basics.labels import named, unlabel
from robust_capacity.basics.memory import require_direction_memory, require_memory
from robust_capacity.model import capacity
from robust_capacity.problem.channel import Channel
from robust_capacity.problem.cost import Cost
from robust_capacity.sets.shared.affine import Affine
from robust_capacity.sets.shared.regions import Ball, Box

__all__ = [
    "binary_erasure",
    "binary_symmetric",
    "noisy_typewriter",
    "paper_binary_symmetric",
    "paper_cost",
    "paper_random",
    "paper_single_source",
    "poisson",
    "q_ary_symmetric",
    "quantised_gaussian",
    "z_channel",
]


def binary_symmetric(crossover: float) -> Channel:
    """Each bit is flipped with probability `crossover`."""
    return q_ary_symmetric(2, crossover)


def binary_erasure(erasure: float) -> Channel:
    """Each bit is erased with probability `erasure`. The outputs are 0, "erased" and 1."""
    e = number(erasure, "The erasure probability", 0, 1)
    return Channel([[1 - e, e, 0], [0, e, 1 - e]], inputs=[0, 1], outputs=[0, "erased", 1])


def z_channel(crossover: float) -> Channel:
    """A 0 always arrives; a 1 turns into a 0 with probability `crossover`."""
    e = number(crossover, "The crossover probability", 0, 1)
    return Channel([[1, 0], [e, 1 - e]])


def q_ary_symmetric(size: int, error: float) -> Channel:
    """With probability `error`, a symbol turns into one of the others, all equally likely."""
    size, e = _count(size, "size", 2), number(error, "The error probability", 0, 1)
    _require_room(size, size)
    return Channel(np.where(np.eye(size), 1 - e, e / (size - 1)))


def noisy_typewriter(size: int = 26, slip: float = 0.5) -> Channel:
    """With probability `slip`, a symbol turns into the next one, in a ring."""
    size, slip = _count(size, "size", 2), number(slip, "The slip probability", 0, 1)
    _require_room(size, size)
    same = np.eye(size)
    return Channel((1 - slip) * same + slip * np.roll(same, 1, axis=1))


def quantised_gaussian(
    n_inputs: int,
    n_outputs: int,
    amplitude: float = 3.0,
    noise: float = 1.0,
    span: float | None = None,
) -> Channel:
    """Evenly spaced levels plus Gaussian noise, read by a uniform quantiser.

    Args:
        n_inputs: The number of levels, from -amplitude to amplitude.
        n_outputs: The number of cells, from -span to span. The outer two take in the tails.
        amplitude: The largest level.
        noise: The standard deviation of the noise.
        span: `amplitude + 4 * noise` by default.
    """
    from scipy.special import ndtr

    amplitude, noise = number(amplitude, "The amplitude", 0), number(noise, "The noise", 1e-100)
    span = amplitude + 4 * noise if span is None else number(span, "The span", 0)
    _require_room(_count(n_inputs, "n_inputs"), _count(n_outputs, "n_outputs"), copies=5)
    levels = np.linspace(-amplitude, amplitude, n_inputs)
    edges = np.linspace(-span, span, n_outputs + 1)
    edges[0], edges[-1] = -np.inf, np.inf
    z = (edges - levels[:, None]) / noise
    # Differences of the nearer tail keep the digits of far cells.
    cells = np.where(z[:, :-1] > 0, -np.diff(ndtr(-z)), np.diff(ndtr(z)))
    return Channel(np.maximum(cells, 0))


def poisson(intensities: Any, n_outputs: int, dark_current: float = 0.0) -> Channel:
    """A photon counter: input n gives a Poisson count of mean `intensities[n] + dark_current`.

    The outputs are the counts 0, 1, ...; the last takes in all higher ones. A dict or Series
    of intensities labels the inputs.
    """
    from scipy.special import gammainc, gammaln, xlogy

    values, inputs, _ = unlabel(intensities, "The intensity")
    means = finite(values, "The intensity")
    if means.ndim != 1 or not means.size or means.min() < 0:
        raise InputError("The intensities must be a list of numbers, none of them negative.")
    means = means[:, None] + number(dark_current, "The dark current", 0)
    _require_room(len(means), _count(n_outputs, "n_outputs", 2))
    counts = np.arange(n_outputs - 1)
    exact = np.exp(xlogy(counts, means) - means - gammaln(counts + 1))
    return Channel(np.hstack([exact, gammainc(len(counts), means)]), named(inputs))


def paper_binary_symmetric(low: float = 0.15, high: float = 0.45) -> Affine:
    """Section 4.1: a binary symmetric channel whose crossover is between `low` and `high`."""
    low = number(low, "The lowest crossover", 0, 1)
    high = number(high, "The highest crossover", low, 1)
    flip = (high - low) / 2 * np.array([[-1, 1], [1, -1]])
    return Affine(binary_symmetric((low + high) / 2), [flip], Box())


def paper_random(
    n_inputs: int = 50,
    n_outputs: int | None = None,
    gamma: float = 0.5,
    n_directions: int = 5,
    seed: int = 0,
) -> Affine:
    """Section 4.2: a random channel whose rows drift towards the uniform distribution.

    Each row belongs to one direction, and moves up to a share `gamma` of the way; x is in the
    non-negative unit ball. The same seed gives the same channel at every `gamma`.
    """
    rows = _count(n_inputs, "n_inputs")
    columns = rows if n_outputs is None else _count(n_outputs, "n_outputs")
    _require_room(rows, columns)
    require_direction_memory(
        _count(n_directions, "n_directions"), (rows, columns), "The directions"
    )
    gamma, random = number(gamma, "gamma", 0, 1), np.random.default_rng(_count(seed, "seed", 0))
    weights = random.uniform(1, 6.7, (rows, columns)) ** 4
    weights /= weights.sum(axis=1, keepdims=True)
    nominal = Channel(weights)
    del weights
    owners = random.integers(n_directions, size=rows)
    directions = [
        _some_rows(owners == s, gamma * (1 / columns - nominal.matrix[owners == s]))
        for s in range(n_directions)
    ]
    return Affine(nominal, directions, Ball(nonneg=True))


def paper_cost(channels: Any, threshold: float = 0.05) -> Cost:
    """Section 4.2's cost: 50 for each input that the unconstrained optimum gives at least
    `threshold`, and 0 for the others, on a budget of 1."""
    p = capacity(channels).input_distribution
    return Cost(50.0 * (p >= number(threshold, "The threshold", 0, 1)), 1)


def paper_single_source(size: int = 50, flipped: int = 0) -> Affine:
    """Section 4.3: one parameter moves mass between each symbol and its four neighbours.

    Args:
        size: The number of inputs and of outputs, from 5 to 85,000.
        flipped: The paper's W: this many of the first rows move the opposite way.
    """
    size = int(number(_count(size, "size"), "size", 5, 85_000))
    flipped = int(number(_count(flipped, "flipped", 0), "flipped", 0, size))
    _require_room(size, size)
    stray, rows = 1e-5, np.arange(size)[:, None]
    window = np.clip(rows - 2, 0, size - 5) + np.arange(5)
    nominal = np.full((size, size), stray)
    nominal[rows, window] = np.where(window == rows, 0.92 - (size - 5) * stray, 0.02)
    moves = np.where(window == rows, -0.07, 0.0175) * np.where(rows < flipped, -1, 1)
    parts = (moves.ravel(), window.ravel(), 5 * np.arange(size + 1))
    return Affine(nominal, [sparse.csr_array(parts, shape=(size, size))], Box())


def _some_rows(chosen: Array, values: Array) -> Any:
    """A sparse matrix with `values` in the chosen rows, built without a dense copy."""
    rows, columns = len(chosen), values.shape[1]
    kind = np.int32 if rows * columns < 2**31 else np.int64
    indices = np.tile(np.arange(columns, dtype=kind), len(values))
    indptr = (np.r_[0, np.cumsum(chosen)] * columns).astype(kind)
    return sparse.csr_array((values.ravel(), indices, indptr), shape=(rows, columns))


def _require_room(rows: int, columns: int, copies: int = 3) -> None:
    what = f"Building a {rows:,} x {columns:,} channel"
    require_memory(8.0 * copies * rows * columns, what, "Ask for a smaller one.")


def _count(value: Any, what: str, least: int = 1) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} is {value!r}; it must be an integer, at least {least}.")
    return int(value)
