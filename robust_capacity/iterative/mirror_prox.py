"""Mirror-prox, tuned: it certifies the last iterate, restarts, and rebalances the players."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..certificate import Proposal
from ..run import Run
from .players import Game, Player

MOST_ITERATIONS = 200_000
FIRST_EPOCH, LONGEST_EPOCH = 4, 400
GROWTH, SHRINKAGE = 1.1, 0.6
LARGEST_STEP = 1e8


class _Average:
    """The step-weighted mean of an epoch's points, which has the O(1/T) guarantee."""

    def __init__(self) -> None:
        self.weight = 0.0
        self.point: list[Array] = []

    def add(self, point: Sequence[Array], weight: float) -> None:
        self.weight += weight
        share = weight / self.weight
        previous = self.point or point
        self.point = [old + share * (new - old) for old, new in zip(previous, point, strict=True)]


class _Move(NamedTuple):
    middle: list[Array]
    end: list[Array]
    strain: float  # the step is safe while this is at most one


def mirror_prox(run: Run) -> None:
    """Extragradient steps with a line search, in epochs."""
    game = Game(run)
    most = run.iterations + (run.options.max_iter or MOST_ITERATIONS)
    point, step = game.start(), 1.0
    field = game.field(point)
    epoch, epoch_end, average = FIRST_EPOCH, run.iterations + FIRST_EPOCH, _Average()
    scales = game.balance(point, field, step)
    run.offer(game.proposal(point))
    wait = 0
    while run.going and run.iterations < most:
        move = _extragradient(game, point, field.gradients, [step * scale for scale in scales])
        if not move.strain <= 1:
            step *= SHRINKAGE
            if step < 1e-14:
                break
            continue
        average.add(move.middle, step)
        point, field = move.end, game.field(move.end)
        step = min(step * (GROWTH if move.strain < 0.8 else 1), LARGEST_STEP)
        run.iterations += 1
        wait -= 1
        if run.iterations >= epoch_end:
            last, mean = (_gap(run, game.proposal(z)) for z in (point, average.point))
            if mean < last / 2:
                point, field = average.point, game.field(average.point)
            scales = game.balance(point, field, step)
            epoch = min(epoch + 1 + epoch // 4, LONGEST_EPOCH)
            epoch_end, average = run.iterations + epoch, _Average()
        elif wait <= 0 and game.estimated_gap(point, field) <= run.tol:
            run.offer(game.proposal(point))
            wait = 1 + epoch // 10
    if run.stop_reason != "converged" and not run.halted:
        run.offer(game.proposal(point))


def _gap(run: Run, proposal: Proposal) -> float:
    if not run.going:
        return np.inf
    evidence = run.offer(proposal)
    return evidence.upper - min(probe.guarantee for probe in evidence.probes)


def _extragradient(
    game: Game, point: list[Array], gradients: list[Array], steps: list[Array | float]
) -> _Move:
    """Look ahead with the gradient here, then step from here with the gradient there."""

    def stepped(along: list[Array]) -> list[Array]:
        moves = zip(game.players, point, along, steps, strict=True)
        return [player.prox(z, gradient, step) for player, z, gradient, step in moves]

    middle = stepped(gradients)
    ahead = game.field(middle).gradients
    end = stepped(ahead)
    work = distance = 0.0
    player: Player
    for i, (player, weight) in enumerate(zip(game.players, game.importance(point), strict=True)):
        work += weight * (ahead[i] - gradients[i]) @ (middle[i] - end[i])
        distance += weight * player.distance(middle[i], point[i], steps[i])
        distance += weight * player.distance(end[i], middle[i], steps[i])
    return _Move(middle, end, work / (distance + 1e-28))
