"""Coverage and width of `estimate`, by seeded simulation: `python -m benchmarks.coverage`."""

import argparse
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

import robust_capacity as rc
from robust_capacity.estimation.confidence import row_risk

from .markdown import markdown_table

CONFIDENCE = 0.95
COLUMNS = ["channel", "trials an input", "capacity", "plug-in", "lower", "upper", "width"]
COLUMNS += ["capacity covered", "channel covered", "lower from balls"]


def symmetric(size: int, error: float) -> np.ndarray:
    return np.where(np.eye(size, dtype=bool), 1 - error, error / (size - 1))


def cases() -> Iterator[tuple[str, np.ndarray, int]]:
    """A name, the true channel and the number of trials of each input."""
    random = np.random.default_rng(0)
    for trials in (10, 1000):
        yield "2 x 2, 10 % errors", symmetric(2, 0.1), trials
    yield "5 x 5, 40 % errors", symmetric(5, 0.4), 240
    yield "5 x 5, random", random.dirichlet(np.ones(5), 5), 240
    yield "16 x 16, pure noise", np.full((16, 16), 1 / 16), 50
    dense = random.dirichlet(np.ones(16), 16)
    for trials in (80, 10_000):
        yield "16 x 16, 30 % errors", symmetric(16, 0.3), trials
        yield "16 x 16, random", dense, trials


def ball_radius(trials: int, inputs: int, outputs: int) -> float:
    """A finite-sample radius for likelihood balls, the alternative to intervals.

    Agrawal (arXiv:1904.02291) bounds the moment generating function of trials * D(observed || true)
    by that of a gamma variable of shape outputs - 1. This is the Chernoff bound that follows.
    """
    shape, log_risk = outputs - 1, math.log(row_risk(CONFIDENCE, inputs))
    level = brentq(lambda t: shape * (1 + math.log(t / shape)) - t - log_risk, shape, 1e6)
    return level / trials


def scores(found: rc.Estimate, truth: np.ndarray, known: rc.Result) -> list[float]:
    """The columns from "plug-in" to "channel covered", for one experiment."""
    covered = found.lower <= known.upper and known.lower <= found.upper
    width = found.upper - found.lower
    return [found.plug_in, found.lower, found.upper, width, covered, truth in found.channels]


def counted(name: str, truth: np.ndarray, trials: int, repeats: int) -> list[str]:
    """One row of the table: means and rates over repeated experiments."""
    random, known = np.random.default_rng(1), rc.capacity(truth, tol=1e-9)
    radius = ball_radius(trials, *truth.shape)
    runs = []
    for _ in range(repeats):
        counts = random.multinomial(trials, truth)
        found = rc.estimate(counts, CONFIDENCE, tol=1e-5)
        balls = rc.capacity(rc.LikelihoodBall(counts / trials, radius), tol=1e-5)
        runs.append([*scores(found, truth, known), balls.lower])
    return [name, f"{trials:,}", *(f"{x:.3f}" for x in (known.capacity, *np.mean(runs, axis=0)))]


def binned(trials: int, bins: int, repeats: int) -> list[str]:
    """Cuts taken from the samples, for which there is no proof. The truth moves with the cuts."""
    random, means = np.random.default_rng(2), np.array([-1.0, 1.0])
    sent = np.repeat([0, 1], trials)
    runs = []
    for _ in range(repeats):
        table = rc.count_pairs(sent, random.normal(means[sent]), bins=bins)
        cuts = [float(label.strip("[>= ").split(",")[0]) for label in table.outputs[1:]]
        truth = np.diff(norm.cdf([-np.inf, *cuts, np.inf], means[:, None]))
        found, known = rc.estimate(table, CONFIDENCE, tol=1e-5), rc.capacity(truth, tol=1e-9)
        runs.append([known.capacity, *scores(found, truth, known)])
    figures = (f"{x:.3f}" for x in np.mean(runs, axis=0))
    return [f"2 Gaussians, `bins={bins}`", f"{trials:,}", *figures, "-"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 experiments a row, not 200")
    repeats = 3 if parser.parse_args(argv).quick else 200

    def rows() -> Iterator[list[str]]:
        yield from (counted(*case, repeats) for case in cases())
        yield from (binned(trials, bins, repeats) for trials, bins in ((30, 4), (1000, 8)))

    print(markdown_table(COLUMNS, rows()))


if __name__ == "__main__":
    main()
