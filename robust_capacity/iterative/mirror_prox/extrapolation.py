"""Anderson extrapolation between mirror-prox steps.

Nearly equal rows leave directions in which the iterates crawl for thousands of steps. The last
few steps reveal those directions, and a jump along them is kept unless it makes things worse.
"""

from collections import deque

import numpy as np

from robust_capacity.basics.arrays import Array

from .game import Game, Point
from .players import Step

MEMORY = 30
# A long jump stirs up errors that soon die away, so the gap may grow this much, or to this size.
TOLERATED_GROWTH, HARMLESS = 5.0, 1e-2
PERSISTENT = 0.7  # a step this little explained by the earlier ones is a steady drift


class Extrapolation:
    def __init__(self, game: Game) -> None:
        self.game = game
        self.ends: deque[Array] = deque(maxlen=MEMORY)
        self.velocities: deque[Array] = deque(maxlen=MEMORY)
        self.reach = 1.0  # the longest jump, in steps
        self.before_jump: Point | None = None
        self.usual_gap = np.inf

    def forget(self) -> None:
        self.ends.clear()
        self.velocities.clear()
        self.before_jump = None

    def next_start(self, start: Point, end: Point, steps: list[Step]) -> Point:
        """Where to begin the next step, after one from `start` to `end`."""
        players, mirrored = self.game.players, self._mirrored(end)
        sizes = [len(part) for part in end]
        step = np.concatenate([np.full(n, s) for n, s in zip(sizes, steps, strict=True)])
        metric = np.concatenate([player.metric(z) for player, z in zip(players, end, strict=True)])
        norm = np.sqrt(metric * np.repeat(self.game.importance(end), sizes) / step)
        move = mirrored - self._mirrored(start)
        length = float(np.linalg.norm(norm * move))
        self.ends.append(mirrored)
        self.velocities.append(move / step)  # comparable while the step sizes adapt
        if len(self.ends) < 3 or not length:
            self.before_jump = None
            return end
        jump = self._jump(norm, norm * step, length)
        self.before_jump = end
        parts = np.split(jump, np.cumsum(sizes))
        return [
            player.jump(z, part, s) if player.moves(z) else z
            for player, part, z, s in zip(players, parts, end, steps, strict=False)
        ]

    def retreat(self, gap: float) -> Point | None:
        """Given the gap where the last jump landed: the point before it, if it did harm."""
        if (before := self.before_jump) is None:
            self.usual_gap = gap
        elif gap <= max(TOLERATED_GROWTH * self.usual_gap, HARMLESS):
            self.usual_gap, self.reach = min(gap, 2 * self.usual_gap), min(2 * self.reach, 1e6)
        else:
            self.forget()
            self.reach = max(self.reach / 4, 1)
            return before
        return None

    def _mirrored(self, point: Point) -> Array:
        parts = zip(self.game.players, point, strict=True)
        return np.concatenate([player.mirror(z) for player, z in parts])

    def _jump(self, norm: Array, velocity_norm: Array, length: float) -> Array:
        """To the mixture of recent points whose own step would be shortest."""
        moves, ends = np.array(self.velocities) * (velocity_norm / length), np.array(self.ends)
        changes = moves[:-1] - moves[-1]
        gram = changes @ changes.T
        gram += (1e-8 * np.trace(gram) + 1e-30) * np.eye(len(gram))
        mixture = np.linalg.solve(gram, -changes @ moves[-1])
        jump = mixture @ (ends[:-1] - ends[-1]) * (norm / length)
        drift = moves[-1] + mixture @ changes
        # Never jump against the part of the step that remains, and follow it if it is most of it.
        jump -= min(jump @ drift, 0) / (drift @ drift + 1e-200) * drift
        if np.linalg.norm(drift) > PERSISTENT:
            jump += self.reach * drift
        return jump * self.reach / max(float(np.linalg.norm(jump)), self.reach) * length / norm
