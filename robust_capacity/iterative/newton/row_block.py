"""A row-wise set's block: for each p, an inner Newton iteration finds the best q."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...information import negative_entropies
from ...sets.base import Guess
from ...sets.rowwise import Response, RowWiseSet
from .blocks import Block, Derivatives, Values

MOST_INNER_STEPS = 40
LEAST_DAMPING = 1e-10


class _State(NamedTuple):
    q: Array
    response: Response
    divergences: Array
    output: Array  # pQ, plus the barrier's share
    objective: float


class _Hessian:
    """diag(diagonal) + factor.T @ factor, solved in whichever dimension is smaller."""

    def __init__(self, diagonal: Array, factor: Array) -> None:
        self.diagonal, self.factor = diagonal, factor
        self.wide = factor.shape[1] > 2 * factor.shape[0]
        self.gram = None if self.wide else factor.T @ factor

    def solve(self, right: Array, damping: float) -> Array:
        diagonal = self.diagonal + damping
        if self.gram is not None:
            return np.linalg.solve(self.gram + np.diag(diagonal), right)
        scaled = self.factor / np.sqrt(diagonal)
        right = right / np.sqrt(diagonal)[:, None]
        inner = np.linalg.solve(scaled @ scaled.T + np.eye(len(scaled)), scaled @ right)
        return (right - scaled.T @ inner) / np.sqrt(diagonal)[:, None]


class RowBlock(Block):
    """Minimises p . d(q) + sum(q) - barrier sum(log q), where d_n(q) is row n's least divergence.

    The small barrier keeps outputs that no used input reaches from vanishing.
    """

    def __init__(self, member: RowWiseSet) -> None:
        self.member = member
        self.q: Array | None = None

    def restrict(self, rows: Array) -> None:
        self.rows, self.hint = rows, None
        self.forecast: tuple[Array, Array, Array] | None = None

    def _state(self, p: Array, q: Array, barrier: float) -> _State:
        q = q / q.sum()
        response = self.member._respond(q, self.rows, self.hint)
        logs, self.hint = np.log(q), response.state
        divergences = negative_entropies(response.matrix) - response.matrix @ logs
        output = (p @ response.matrix + barrier) / (p.sum() + barrier * len(q))
        return _State(q, response, divergences, output, p @ divergences - barrier * logs.sum())

    def _hessian(self, p: Array, state: _State, barrier: float) -> _Hessian:
        """In relative changes of q, scaled by the root of the output so that it is at most 1."""
        stiffness = self.member.stiffness(state.q, self.rows, state.response)
        scale = np.outer(np.sqrt(p), 1 / np.sqrt(state.output))
        factors = [factor * scale for factor in stiffness.factors] or [scale[:0]]
        return _Hessian((p @ stiffness.diagonal + barrier) / state.output, np.vstack(factors))

    def _first_guess(self, p: Array, barrier: float) -> Array:
        if self.forecast is not None:
            before, q, sensitivity = self.forecast
            change = np.clip(sensitivity @ (p - before), -0.99, 10)
            return q * (1 + change) + barrier / 100
        return barrier + (p @ self.member.nominal.matrix[self.rows] if self.q is None else self.q)

    def values(self, p: Array, own: Array, accuracy: float) -> Values:
        barrier = max(min(accuracy, 1e-3) / 10, 1e-15) / self.member.shape[1]
        state, damping = self._state(p, self._first_guess(p, barrier), barrier), LEAST_DAMPING
        for _ in range(MOST_INNER_STEPS):
            hessian, root = self._hessian(p, state, barrier), np.sqrt(state.output)
            pull = np.log(state.output / state.q)
            if abs(pull).max() <= accuracy / 100:
                break
            step = hessian.solve((root * pull)[:, None], LEAST_DAMPING)[:, 0] / root
            drift = abs((state.response.matrix - state.q) @ np.clip(step, -1, 1)).max()
            if max(drift, pull.max()) <= accuracy:
                break
            improved, damping = self._improve(p, state, hessian, step, barrier, damping)
            if improved is state:
                break
            state = improved
        self.q = state.q
        shortfall = max(float(np.log((p @ state.response.matrix / state.q).max() / p.sum())), 0)
        return Values(state.divergences, own, shortfall, Guess(state.q), (state, hessian))

    def _improve(
        self,
        p: Array,
        state: _State,
        hessian: _Hessian,
        step: Array,
        barrier: float,
        damping: float,
    ) -> tuple[_State, float]:
        """Levenberg's rule. With full damping the step is q <- pQ, which always descends."""
        root, pull = np.sqrt(state.output), np.log(state.output / state.q)
        size = float(np.sqrt(state.output @ pull**2))
        while True:
            if damping > LEAST_DAMPING:
                step = (1 + damping) * hessian.solve((root * pull)[:, None], damping)[:, 0] / root
            reach = 5 + abs(pull)
            trial = self._state(p, state.q * np.exp(np.clip(step, -reach, reach)), barrier)
            change = trial.objective - state.objective
            if abs(change) < 1e-14:
                # Too small to see in the values, so judge by the slopes at both ends.
                slopes = trial.q - trial.output + state.q - state.output
                change = slopes @ np.log(trial.q / state.q) - 1e-30
            if change <= 0:
                return trial, max(damping / 30, LEAST_DAMPING)
            if damping > 10:
                return state, LEAST_DAMPING
            damping = max(30 * damping, size)

    def derivatives(self, p: Array, own: Array, values: Values) -> Derivatives:
        state, hessian = values.detail
        root = np.sqrt(state.output)
        slopes = (state.response.matrix - state.q) / root
        solved = hessian.solve(slopes.T, LEAST_DAMPING)
        self.forecast = (p.copy(), state.q, solved / root[:, None])
        return Derivatives(None, slopes @ solved, np.zeros((len(p), 0)), own, np.zeros((0, 0)))
