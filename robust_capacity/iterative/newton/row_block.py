"""A row-wise set's block: for each p, an inner Newton iteration finds the best q."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.entropies import negative_entropies
from robust_capacity.sets.contract import Guess
from robust_capacity.sets.rows.rowwise import Response, RowWiseSet

from .input_block import conjugate_gradients
from .linear import require_square_memory
from .set_block import Block, Derivatives, Values

MOST_INNER_STEPS = 40
LEAST_DAMPING = 1e-10


class _State(NamedTuple):
    q: Array
    response: Response
    divergences: Array
    output: Array  # pQ, plus the barrier's share
    pull: Array  # log(output / q), which vanishes at the best q
    objective: float


class _Hessian:
    """diag(diagonal) + factor.T @ factor, solved in whichever dimension is smaller."""

    def __init__(self, diagonal: Array, factor: Array) -> None:
        self.diagonal, self.factor = diagonal, factor

    @cached_property
    def gram(self) -> Array:
        return self.factor.T @ self.factor

    def step(self, state: _State, damping: float) -> Array:
        """The relative change of q that cancels the pull."""
        root = np.sqrt(state.output)
        right, diagonal = (root * state.pull)[:, None], (self.diagonal + damping)[:, None]
        solved = False
        # The matrix is at most 1, so a strong diagonal makes a few products enough.
        if min(self.factor.shape) > 64 and diagonal.min() > 0.1:
            solution, solved = conjugate_gradients(
                lambda x: diagonal * x + self.factor.T @ (self.factor @ x), right, np.copy, 20
            )
        return (1 + damping) * (solution if solved else self.solve(right, damping))[:, 0] / root

    def whiten(self, rows: Array) -> Array:
        """R such that R @ R.T is rows @ inverse @ rows.T."""
        half = np.linalg.cholesky(self.gram + np.diag(self.diagonal + LEAST_DAMPING))
        return np.linalg.solve(half, rows.T).T

    def solve(self, right: Array, damping: float) -> Array:
        diagonal = self.diagonal + damping
        if self.factor.shape[1] <= 1.2 * self.factor.shape[0]:
            return np.linalg.solve(self.gram + np.diag(diagonal), right)
        scale = diagonal**-0.5
        scaled, right = self.factor * scale, right * scale[:, None]
        inner = np.linalg.solve(scaled @ scaled.T + np.eye(len(scaled)), scaled @ right)
        return (right - scaled.T @ inner) * scale[:, None]


class RowBlock(Block):
    """Minimises p . d(q) + sum(q) - barrier sum(log q), where d_n(q) is row n's least divergence.

    The small barrier keeps outputs that no used input reaches from vanishing.
    """

    def __init__(self, member: RowWiseSet) -> None:
        self.member = member
        self.q: Array | None = None

    def restrict(self, rows: Array) -> None:
        self.rows = rows
        self.hint: Array | None = None
        self.forecast: tuple[Array, Array, Array] | None = None

    def _state(self, p: Array, q: Array, barrier: float) -> _State:
        q = q / q.sum()
        response = self.member.respond_in_blocks(q, self.rows, self.hint)
        logs, self.hint = np.log(q), response.state
        divergences = negative_entropies(response.matrix) - response.matrix @ logs
        output = (p @ response.matrix + barrier) / (p.sum() + barrier * len(q))
        objective = p @ divergences - barrier * logs.sum()
        return _State(q, response, divergences, output, np.log(output / q), objective)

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
            hessian = self._hessian(p, state, barrier)
            step = hessian.step(state, LEAST_DAMPING)
            drift = abs((state.response.matrix - state.q) @ np.clip(step, -1, 1)).max()
            if max(drift, state.pull.max()) <= accuracy or abs(state.pull).max() < 1e-14:
                break
            step = step if damping == LEAST_DAMPING else hessian.step(state, damping)
            while (
                better := self._descend(p, state, step, barrier, damping)
            ) is None and damping < 10:
                # Damp until the step is about a quarter as long. Fully damped, it is q <- pQ.
                along = state.output * step
                damping = max(4 * damping, 3 * (along @ state.pull) / (along @ step))
                step = hessian.step(state, damping)
            if better is None:
                break
            state, damping = better, max(damping / 30, LEAST_DAMPING)
        self.q = state.q
        shortfall = max(float(np.log((p @ state.response.matrix / state.q).max() / p.sum())), 0)
        return Values(state.divergences, own, shortfall, Guess(state.q), (state, hessian))

    def _descend(
        self, p: Array, state: _State, step: Array, barrier: float, damping: float
    ) -> _State | None:
        """Take the step. If it crosses a kink and rises, one more from the far side often lands."""
        trial = state
        for attempt in range(2):
            if attempt:
                step = self._hessian(p, trial, barrier).step(trial, damping)
            # Flat valleys are straight in q, so only the part that restores scale is geometric.
            beyond = np.clip(step - trial.pull, -0.99, 100)
            trial = self._state(p, trial.output * (1 + beyond), barrier)
            change = trial.objective - state.objective
            if abs(change) < 1e-14:
                # Too small to see in the values, so judge by the slopes at both ends.
                slopes = np.expm1(trial.pull) + np.expm1(state.pull)
                change = slopes @ (state.q - trial.q)
            if change <= 0:
                return trial
        return None

    def derivatives(self, p: Array, own: Array, values: Values) -> Derivatives:
        state, hessian = values.detail
        root = np.sqrt(state.output)
        slopes = (state.response.matrix - state.q) / root
        solved = hessian.solve(slopes.T, LEAST_DAMPING)
        self.forecast = (p.copy(), state.q, solved / root[:, None])
        no_unknowns = np.zeros((len(p), 0)), own, np.zeros((0, 0))
        if len(p) > 2 * len(root):
            return Derivatives(hessian.whiten(slopes), None, *no_unknowns)
        require_square_memory(len(p))
        return Derivatives(None, slopes @ solved, *no_unknowns)
