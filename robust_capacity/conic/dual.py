"""(D), the dual of the robust counterpart."""

from typing import Any

import cvxpy as cp
import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.internal import internal
from robust_capacity.cvx.entries import Entries
from robust_capacity.problem.affordable import Affordable
from robust_capacity.sets.contract import ConvexSet, Guess, Support, UncertaintySet
from robust_capacity.solving.certificate import Proposal

from .common import cost_rows, members_on, one_or_each, positive, then_by_bayes, used_entries


class Dual:
    """The dual (D), from `Model.dual()`:

        minimise    max_n [ D(Q_n || q) + y . (b - A_n) ]
        subject to  Q in the set, q a distribution, y >= 0.

    For `Scenarios`, each member k has a weight w_k, and its Q, q and x are multiplied by w_k.
    With constraints on p, the maximum over n becomes their support function.

    Attributes:
        problem: A plain `cvxpy.Problem`. Its optimal value is the capacity, in the model's unit.
        Q: The channel, an N x M expression; for `Scenarios`, a tuple with one for each member.
        q: The output distribution, a variable; or a tuple of them.
        x: The parameters of an `Affine` set or a hull, else None; or a tuple of them.
        y: The price of each cost in nats, an expression; None if no budget can bind.
        weights: The variable w for `Scenarios`, else None.
    """

    def __init__(
        self,
        channels: UncertaintySet,
        affordable: Affordable,
        nats: float,
        inputs: Array | None = None,
        fixed_input: Array | None = None,
    ) -> None:
        """`inputs` masks a working set; the maximum leaves out the other inputs."""
        inputs = inputs if fixed_input is None else fixed_input > 0
        members = members_on(channels, inputs)
        self._used = affordable.allowed if inputs is None else inputs
        self.weights = cp.Variable(len(members), nonneg=True, name="w") if members[1:] else None
        self._blocks = [
            _Block(member, 1.0 if self.weights is None else self.weights[k], self._used)
            for k, member in enumerate(members)
        ]
        self.Q = one_or_each([block.described.matrix for block in self._blocks])
        self.q = one_or_each([block.q for block in self._blocks])
        self.x = one_or_each([block.described.parameters for block in self._blocks])
        constraints = [constraint for block in self._blocks for constraint in block.constraints]
        constraints += [] if self.weights is None else [cp.sum(self.weights) == 1]

        values: Any = sum(block.divergences for block in self._blocks)
        self.y = self._prices = None
        excess, scales = cost_rows(affordable)
        if len(excess):
            multipliers = cp.Variable(len(excess), nonneg=True, name="y")
            values = values - excess.T @ multipliers
            self._prices = multipliers / scales
            self.y = affordable.price_map() @ self._prices
        self._fixed_input, self._nats = fixed_input, nats
        if fixed_input is None:
            ceilings, highest = _ceilings(affordable, self._used)
            self._rows = values[np.flatnonzero(self._used)] <= ceilings
            level, constraints = highest.value, [*constraints, self._rows, *highest.constraints]
        else:
            level = fixed_input @ values
        self.problem = cp.Problem(cp.Minimize(level / nats), constraints)

    @internal
    def proposals(self) -> list[Proposal]:
        """The solver's point: first with the posterior in its multipliers, then by Bayes' rule."""
        p = self._fixed_input
        if p is None:
            p = np.zeros(len(self._used))
            p[self._used] = self._nats * positive(self._rows.dual_value)
        weights = np.ones(1) if self.weights is None else positive(self.weights.value)
        prices = None if self._prices is None else self._prices.value
        guesses = [block.guess(w) for block, w in zip(self._blocks, weights, strict=True)]
        return then_by_bayes(Proposal(p, guesses, weights, prices))


def _ceilings(affordable: Affordable, used: Array) -> tuple[Any, Support]:
    """Variables to bound the used inputs' values by, and the most that p can make of them."""
    if affordable.constraints is None:
        level = cp.Variable(name="level")
        return level, Support(level, [])
    entries = Entries(used[None])
    ceilings = cp.Variable(entries.count, name="ceilings")
    return ceilings, affordable.constraints.support_function(entries.scatter(ceilings))


class _Block:
    """The variables and constraints of one convex set, times its weight."""

    def __init__(self, member: ConvexSet, weight: Any, used: Array) -> None:
        self.entries = entries = used_entries(member, used)
        self.described = member.describe(weight)
        self.q = cp.Variable(member.shape[1], name="q")

        # terms_nm >= Q_nm log(Q_nm / q_m)
        terms = cp.Variable(entries.count, name="terms")
        chosen = entries.gather(self.described.matrix)
        self.cone = cp.ExpCone(-terms, chosen, entries.by_column(self.q))
        self.divergences = entries.row_sums(terms)
        self.constraints = [self.cone, cp.sum(self.q) == weight, *self.described.constraints]
        if (unreached := np.flatnonzero(~entries.mask.any(axis=0))).size:
            self.constraints.append(self.q[unreached] == 0)

    def guess(self, weight: float) -> Guess:
        """A cone's multipliers are (-p_n, -p_n (1 + score_nm), R_nm)."""
        mass, second, _ = self.cone.dual_value
        scores = self.entries.filled(-second / positive(-mass) - 1, -np.inf)
        x = self.described.parameters
        matrix = np.maximum(self.described.matrix.value, 0) / weight
        return Guess(self.q.value / weight, None if x is None else x.value / weight, matrix, scores)
