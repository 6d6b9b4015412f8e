"""Mirror-prox, tuned: it certifies the last iterate, balances the players' steps, extrapolates,
and restarts from the average when that is better."""

from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.solving.certificate import Evidence
from robust_capacity.solving.run import Run

from .extrapolation import Extrapolation
from .game import Field, Game, Point
from .players import Step
from .working_set import WorkingSet

MOST_ITERATIONS = 100_000
PATIENCE = 5000  # iterations in which the gap must shrink by a tenth
FIRST_EPOCH, LONGEST_EPOCH = 4, 100
FIRST_JUMP = 20  # iterations; before this the step sizes are still settling
GROWTH, SHRINKAGE = 1.1, 0.6
# Of work to distance. At a ratio of one, a step can end exactly where it began.
COMFORTABLE, ACCEPTABLE = 0.4, 0.8
IDLE, BOOST = 0.05, 1.6  # overlapping rows allow p very long steps, so it gets there sooner


class _Move(NamedTuple):
    middle: Point
    end: Point
    steps: list[Step]


class _Stepper:
    """Extragradient steps, with a line search for each player.

    The step of p is free. Each other player takes a share of the longest step that its own
    curvature and its coupling to p allow, 1 / (own + coupling * step of p).
    """

    def __init__(self, game: Game, field: Field) -> None:
        self.game = game
        self.shares = np.append(1.0, np.full(len(game.players) - 1, 0.5))
        self.most = np.append(1e8, np.ones(len(game.players) - 1))
        self.curvatures = game.curvatures(game.start, field)

    def move(self, point: Point, field: Field) -> _Move | None:
        """The next step that passes the paper's test (17); None if no step is short enough."""
        while self.shares.min() > 1e-18:
            steps = self._steps()
            middle = self._prox(point, field.gradients, steps)
            ahead = self.game.field(middle).gradients
            move = _Move(middle, self._prox(point, ahead, steps), steps)
            work, distance = self._strain(point, move, field.gradients, ahead)
            if work.sum() <= ACCEPTABLE * distance.sum():
                if work.sum() <= COMFORTABLE * distance.sum():
                    self.shares[work <= COMFORTABLE * distance] *= GROWTH
                    self.shares[0] *= BOOST if work[0] <= IDLE * distance[0] else 1
                    self.shares = np.minimum(self.shares, self.most)
                return move
            blame = work - ACCEPTABLE * distance
            self.shares[~(blame < 0.3 * blame.max())] *= SHRINKAGE
        return None

    def rebalance(self, before: Point, after: Point) -> None:
        """A longer step for p shortens the others, so cap it when they had further to go."""
        parts = zip(self.game.players, after, before, self._steps(), strict=True)
        travelled = np.array([player.distance(new, old, step) for player, new, old, step in parts])
        travelled = np.maximum(travelled * self.game.importance(after), 1e-200)
        ratio = np.clip((travelled[0] / travelled[1:].sum()) ** 0.25, 0.5, 1e4)
        self.most[0] = np.clip(self.shares[0] * ratio, 1, 1e8)
        self.shares = np.minimum(self.shares, self.most)

    def _steps(self) -> list[Step]:
        first, *others = self.shares
        limits = zip(others, self.curvatures, strict=True)
        # If a shorter step for p lengthened the others, their swings would shorten it again.
        lead = max(first, 1)
        return [first] + [share / (c.own + lead * c.coupling + 1e-12) for share, c in limits]

    def _prox(self, point: Point, gradients: list[Array], steps: list[Step]) -> Point:
        parts = zip(self.game.players, point, gradients, steps, strict=True)
        return [player.prox(z, gradient, step) for player, z, gradient, step in parts]

    def _strain(
        self, point: Point, move: _Move, here: list[Array], ahead: list[Array]
    ) -> tuple[Array, Array]:
        """For each player, what the change of gradient costs and what its distance pays for."""
        work, distance = np.zeros(len(point)), np.full(len(point), 1e-28)
        for i, (middle, end, step) in enumerate(zip(*move, strict=True)):
            if self.game.players[i].moves(middle):
                between = self.game.players[i].distance
                work[i] = (ahead[i] - here[i]) @ (middle - end)
                distance[i] += between(middle, point[i], step) + between(end, middle, step)
        importance = self.game.importance(point)
        return work * importance, distance * importance


def tuned_mirror_prox(run: Run) -> None:
    """Epochs of growing length. One that did not improve the gap is followed by one without
    extrapolation, whose average has the O(1/T) guarantee."""
    game = Game(run)
    point, began = game.start, run.iterations
    most = began + (run.options.max_iter or MOST_ITERATIONS)
    field, working = game.field(point), WorkingSet(game)
    _certify(working, point, field)
    stepper, extrapolation = _Stepper(game, field), Extrapolation(game)
    length, jumping, wait = FIRST_EPOCH, True, 0
    milestone, reached = run.gap, began
    while run.going and run.iterations < min(most, reached + PATIENCE):
        first, average, weight, gap_before = point, point, 0.0, run.gap
        for left in reversed(range(length)):
            if (move := stepper.move(point, field)) is None:
                return
            run.iterations += 1
            if not jumping:
                weight += float(move.steps[0])
                pairs = zip(average, move.middle, strict=True)
                average = [old + move.steps[0] / weight * (new - old) for old, new in pairs]
            if jumping and run.iterations - began >= FIRST_JUMP:
                point = extrapolation.next_start(point, move.end, move.steps)
            else:
                point = move.end
            field, wait = game.field(point), wait - 1
            lower, upper = game.own_bounds(field)
            if (before := extrapolation.retreat(upper - lower)) is not None:
                point, field = before, game.field(before)
            if not (left and run.going) or (wait <= 0 and upper - lower <= run.tol):
                evidence, wait = _certify(working, point, field), 1 + length // 10
                if not run.going or working.beaten_by(evidence) > run.tol / 2:
                    break
        if not run.going:
            return
        if not jumping:
            extrapolation.forget()
            averaged = game.field(average)
            if _width(other := _certify(working, average, averaged)) < _width(evidence):
                point, field, evidence = average, averaged, other
        jumping = not jumping or length < LONGEST_EPOCH or run.gap < gap_before
        stepper.rebalance(first, point)
        if (moved := working.update(point, evidence)) is not None:
            point, field = moved, game.field(moved)
            extrapolation.forget()
        stepper.curvatures = game.curvatures(point, field)
        if run.gap <= 0.9 * milestone:
            milestone, reached = run.gap, run.iterations
        length = min(length + 1 + length // 4, LONGEST_EPOCH)


def _certify(working: WorkingSet, point: Point, field: Field) -> Evidence:
    """Offer the point, which scans every input, and state the method's own value there."""
    game = working.game
    evidence, (lower, upper) = game.run.offer(game.proposal(point)), game.own_bounds(field)
    game.run.claim(upper, abs(upper - lower) + working.beaten_by(evidence))
    return evidence


def _width(evidence: Evidence) -> float:
    return evidence.upper - min(probe.guarantee for probe in evidence.probes)
