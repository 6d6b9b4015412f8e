"""Most inputs soon lose their mass, so mirror-prox stops paying for them. Each certificate
prices every input anyway, and that tells when one must return."""

import numpy as np

from robust_capacity.solving.certificate import Evidence

from .game import Game, Point

FEWEST_ENTRIES = 2**13  # below this a step costs the same on any rows
WORTH_DROPPING = 0.2  # of the working set; every change makes the extrapolation start again
STARVED = 100  # a winning input with this much less than its due would take too long to grow
MOST_CHANGES = 4  # an input dropped or revived this often is left alone, so the set cannot cycle


class WorkingSet:
    def __init__(self, game: Game) -> None:
        self.game, affordable = game, game.run.affordable
        self.changes = np.zeros(len(affordable.allowed), dtype=int)
        # Some distribution on the set must always meet the budgets.
        self.changes[np.argsort(-affordable.anchor)[: 2 * len(affordable.excess)]] = MOST_CHANGES
        self.stakes = 1 + abs(affordable.excess).sum(axis=0)

    def beaten_by(self, evidence: Evidence) -> float:
        """How far the best input is above the best of the working set."""
        values = evidence.values
        return values[self.game.run.affordable.allowed].max() - values[self.game.rows].max()

    def update(self, point: Point, evidence: Evidence) -> Point | None:
        """The point on a new working set, or None if this one will do."""
        game, values, run = self.game, evidence.values, self.game.run
        p, inside = game.sender.widen(point[0]), np.zeros(len(values), dtype=bool)
        inside[game.rows] = True
        level, count = p @ values, len(game.rows)
        gap = max(values[run.affordable.allowed].max() - level, run.tol)
        idle = inside & (values < level - gap / 2) & (p * self.stakes < min(100 * gap, 0.1) / count)
        idle &= self.changes < MOST_CHANGES
        wanted = np.minimum(values - level, 1 / count) / 2 / self.stakes
        starved = inside & (values > level + gap / 2) & (p < wanted / STARVED)
        starved &= self.changes < MOST_CHANGES
        beaten = self.beaten_by(evidence) > 0.1 * gap
        large = count * run.channels.shape[1] >= FEWEST_ENTRIES
        if not (beaten or starved.any() or (large and idle.sum() >= WORTH_DROPPING * count)):
            return None
        rivals = run.affordable.allowed & ~inside & (values > level) & beaten | starved
        p[rivals], idle = wanted[rivals], idle & large
        self.changes[idle | starved] += 1
        return [game.restrict(np.flatnonzero(inside & ~idle | rivals), p), *point[1:]]
