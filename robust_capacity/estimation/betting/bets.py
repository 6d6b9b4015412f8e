"""A bet on one block of trials, what it gains, and how to choose one.

A bet is valid if its scores f have p . exp(f) <= 1 for each output, and no trial can lose all
the wealth. `bet_on` sees to both. How its stakes were chosen bears only on the width.
"""

import math
from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.entropies import floored_log, negative_entropies, row_dots

_MOST_LOSS = 0.9  # the share of the wealth that one trial can lose
_PLANNED_LOSS = 0.8  # less, since the scores move with the stakes
_MOST_STAKE = 0.6  # on a trial; near the best for a channel that is almost useless
_MOST_STEPS = 60


class Bet(NamedTuple):
    """For each row, a stake on its scores being above its centre. Normalised, the stakes are p."""

    stakes: Array
    scores: Array
    centres: Array


def log_gain(bet: Bet, trials: Array) -> float:
    """A gain G with E exp(G) <= exp(sum(stakes) I(p, Q)), whatever the channel Q."""
    each = bet.stakes / trials.sum(axis=1)
    returns = np.log1p(each[:, None] * (bet.scores - bet.centres[:, None]))
    return float(bet.stakes @ bet.centres + np.vdot(trials, returns))


def bet_on(channel: Array, stakes: Array, sizes: Array) -> Bet:
    """The bet that a forecast suggests, with the stakes scaled down if they risk too much."""
    scores = np.log(channel / (stakes @ channel / stakes.sum()))
    centres = row_dots(channel, scores)
    loss = (stakes / sizes * (centres - scores.min(axis=1))).max()
    return Bet(stakes / max(loss / _MOST_LOSS, 1), scores, centres)


def choose_bet(channel: Array, sizes: Array, price: float, p: Array) -> Bet:
    """The bet on a block of these sizes that must earn back `price`, searched for from p."""
    _, scores, centres = bet_on(channel, p, sizes)
    noise = row_dots(channel, (scores - centres[:, None]) ** 2) / (2 * sizes)
    falls = centres - scores.min(axis=1)
    most = sizes / np.maximum(falls / _PLANNED_LOSS, 1 / _MOST_STAKE)
    p = p * sizes / (p @ sizes)
    total = 1 / max(math.sqrt(noise @ p**2 / price), (p / most).max())
    stakes = total * _best_stakes(channel, total * noise, price / total, most / total, p)
    return bet_on(channel, stakes, sizes)


def _best_stakes(channel: Array, noise: Array, price: float, most: Array, start: Array) -> Array:
    """Roughly the w <= most with the best forecast rate, I(p) - (noise . w^2 + price) / sum(w)."""
    from scipy.optimize import Bounds, minimize

    own, scale = negative_entropies(channel), 1 / np.sqrt(1 + noise)

    def loss(x: Array) -> tuple[float, Array]:
        w, total = x * scale, x @ scale
        divergences = own - channel @ floored_log(w @ channel / total)
        rate = (w @ (divergences - noise * w) - price) / total
        return -rate, scale * (rate - divergences + 2 * noise * w) / total

    bounds = Bounds(1e-15 * np.minimum(most, 1), most / scale)
    options = {"maxfun": _MOST_STEPS, "ftol": 1e-4 * price, "gtol": 0}
    found = minimize(
        loss, start / scale, method="L-BFGS-B", jac=True, bounds=bounds, options=options
    )
    return found.x * scale
