"""(P), the robust counterpart."""

from typing import Any

import cvxpy as cp
import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.internal import internal
from robust_capacity.problem.affordable import Affordable
from robust_capacity.sets.contract import ConvexSet, Guess, UncertaintySet
from robust_capacity.solving.certificate import Proposal

from .common import cost_rows, members_on, one_or_each, positive, then_by_bayes, used_entries


class Primal:
    """The robust counterpart (P), from `Model.primal()`. With s the set's support function:

        maximise    sum_n l_n - s(V)
        subject to  sum_n p_n exp((l_n - V_nm) / p_n) <= 1  for each output m,
                    p is a distribution that meets the budgets and the constraints.

    For `Scenarios` there is one such block for each member, and the least is maximised.

    Attributes:
        problem: A plain `cvxpy.Problem`. Its optimal value is the capacity, in the model's unit.
        p: The input distribution, a variable.
        lam: The vector l, in nats; for `Scenarios`, a tuple with one for each member.
        V: The N x M matrix, in nats, zero where every channel of the set is; or a tuple of them.
    """

    def __init__(
        self,
        channels: UncertaintySet,
        affordable: Affordable,
        nats: float,
        inputs: Array | None = None,
    ) -> None:
        """`inputs` masks a working set; the other inputs go unused."""
        self.p = cp.Variable(channels.shape[0], name="p")
        self._used = used = affordable.allowed if inputs is None else inputs
        self._blocks = [_Block(member, self.p, used) for member in members_on(channels, inputs)]
        self.lam = one_or_each([block.lam for block in self._blocks])
        self.V = one_or_each([block.V for block in self._blocks])

        if affordable.constraints is None:
            constraints = [cp.sum(self.p) == 1, self.p[np.flatnonzero(used)] >= 0]
        else:
            described = affordable.constraints.describe()
            constraints = [self.p == described.matrix[0], *described.constraints]
        constraints += [] if used.all() else [self.p[np.flatnonzero(~used)] == 0]
        excess, self._cost_scales = cost_rows(affordable)
        self._budgets = [excess @ self.p <= 0] if len(excess) else []
        rate, self._members = self._blocks[0].rate, []
        if len(self._blocks) > 1:
            rate = cp.Variable(name="rate")
            self._members = [rate <= block.rate for block in self._blocks]
        constraints += self._budgets + self._members
        constraints += [constraint for block in self._blocks for constraint in block.constraints]
        self.problem = cp.Problem(cp.Maximize(rate / nats), constraints)
        self._nats = nats

    @internal
    def proposals(self) -> list[Proposal]:
        """The solver's point: first with its own posterior, then with Bayes' rule."""
        p = positive(self.p.value * self._used)
        weights = np.ones(1)
        if self._members:
            weights = self._nats * positive([member.dual_value for member in self._members])
        prices = None
        if self._budgets:
            prices = self._nats * np.reshape(self._budgets[0].dual_value, -1) / self._cost_scales
        guesses = [
            block.guess(p, weight / self._nats)
            for block, weight in zip(self._blocks, weights, strict=True)
        ]
        return then_by_bayes(Proposal(p, guesses, weights, prices))


def least_information(p: Any, channels: UncertaintySet) -> tuple[Any, list[Any]]:
    """The objective of (P) in nats and its constraints, for a caller's own p."""
    blocks = [_Block(member, p, np.ones(p.size, dtype=bool)) for member in channels.members]
    constraints = [constraint for block in blocks for constraint in block.constraints]
    # Even one rate goes under a minimum, so that CVXPY refuses to push it down.
    return cp.min(cp.hstack([block.rate for block in blocks])), [cp.sum(p) == 1, *constraints]


class _Block:
    """The variables and constraints of one convex set."""

    def __init__(self, member: ConvexSet, p: Any, allowed: Array) -> None:
        self.entries = entries = used_entries(member, allowed)
        self.lam = cp.Variable(member.shape[0], name="lam")
        values = cp.Variable(entries.count, name="V")
        self.V = entries.scatter(values)
        self.support = member.support_function(self.V)
        self.rate = cp.sum(self.lam) - self.support.value

        # posterior_nm >= p_n exp((l_n - V_nm) / p_n)
        self.posterior = cp.Variable(entries.count, name="posterior")
        self.exponent = entries.by_row(self.lam) - values
        self.cone = cp.ExpCone(self.exponent, entries.by_row(p), self.posterior)
        self.outputs = np.unique(entries.columns)
        self.columns = entries.column_sums(self.posterior)[self.outputs] <= 1
        self.constraints = [self.cone, self.columns, *self.support.constraints]
        if not allowed.all():
            self.constraints.append(self.lam[np.flatnonzero(~allowed)] == 0)

    def guess(self, p: Array, weight: float) -> Guess:
        """The multipliers of (P) are the variables of (D), times this block's weight."""
        entries, mass = self.entries, p[self.entries.rows]
        q = np.zeros(entries.mask.shape[1])
        q[self.outputs] = positive(self.columns.dual_value)
        matrix = entries.filled(positive(-self.cone.dual_value[0]))
        matrix /= positive(matrix.sum(axis=1))[:, None]
        # For an unused input both forms are noise, and the smaller does less harm.
        scores = np.minimum(
            self.exponent.value / mass, np.log(positive(self.posterior.value) / mass)
        )
        x = self.support.parameters(weight) if self.support.parameters else None
        return Guess(q / q.sum(), x, matrix, entries.filled(scores, -np.inf))
