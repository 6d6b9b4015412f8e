"""Write the example files, all simulated: `python examples/simulate.py [FOLDER]`.

A memory cell is programmed to one of four levels. Reading it gives the level's voltage plus
Gaussian noise, and three thresholds turn that voltage back into a level.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from scipy.stats import norm

from robust_capacity.basics.atomic import atomic_path

LEVELS = ["L0", "L1", "L2", "L3"]
THRESHOLDS = [0.5, 1.5, 2.5]
FRESH = {"volts": [0, 1, 2, 3], "noise": [0.35, 0.25, 0.25, 0.3]}
WORN = {"volts": [0.15, 1, 1.9, 2.8], "noise": [0.35, 0.3, 0.3, 0.35]}


def channel(volts, noise):
    below = norm.cdf([-np.inf, *THRESHOLDS, np.inf], np.c_[volts], np.c_[noise])
    return np.diff(below, axis=1)


def trials(random, count):
    for level in random.integers(len(LEVELS), size=count):
        voltage = round(random.normal(FRESH["volts"][level], FRESH["noise"][level]), 4)
        yield LEVELS[level], f"{voltage:.4f}", LEVELS[np.searchsorted(THRESHOLDS, voltage, "right")]


def write(path, remark, header, rows):
    with atomic_path(path) as temporary, temporary.open("w", newline="") as file:
        file.write(f"# Simulated by examples/simulate.py: {remark}\n")
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_table(path, remark, matrix):
    rows = [[level, *row] for level, row in zip(LEVELS, matrix, strict=True)]
    write(path, remark, ["written", *LEVELS], rows)


def main(folder):
    random = np.random.default_rng(0)
    counts = random.multinomial(500, channel(**FRESH))
    write_table(folder / "counts.csv", "500 reads of each level of a memory cell.", counts)
    for name, cell in (("fresh", FRESH), ("worn", WORN)):
        matrix = [[f"{x:.8f}" for x in row] for row in channel(**cell)]
        write_table(folder / f"{name}.csv", f"the read probabilities of a {name} cell.", matrix)
    header = ["written", "voltage", "read"]
    write(folder / "trials.csv", "single reads of a memory cell.", header, trials(random, 400))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
