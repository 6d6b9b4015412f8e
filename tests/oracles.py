"""Small, independent computations that the tests compare the package with."""

import os
import subprocess
import sys
import textwrap
import warnings

import numpy as np
from scipy.special import rel_entr

GENERAL_METHODS = ("primal", "dual", "mirror-prox", "newton")
ALL_METHODS = (*GENERAL_METHODS, "blahut-arimoto", "auto")


def h(x):
    """Binary entropy, in bits."""
    return float(-(rel_entr(x, 1) + rel_entr(1 - x, 1)) / np.log(2))


def information(p, matrix):
    """Mutual information, in bits."""
    joint = np.asarray(p)[:, None] * np.asarray(matrix)
    return float(rel_entr(joint, np.outer(p, joint.sum(axis=0))).sum() / np.log(2))


def random_channel(rows, columns, seed=0, zeros=0.0):
    """A channel that is far from useless, with about a share `zeros` of its entries zero."""
    random = np.random.default_rng(seed)
    weights = (0.1 + random.random((rows, columns))) * (random.random((rows, columns)) >= zeros)
    weights[np.arange(rows), np.arange(rows) % columns] += 2
    return weights / weights.sum(axis=1, keepdims=True)


def brackets(result, value, error=1e-12):
    """Whether a result converged on bounds that hold `value`."""
    return result.converged and result.lower - error <= value <= result.upper + error


def overlap(*results):
    """Whether results converged on bounds with a point in common."""
    meet = max(r.lower for r in results) <= min(r.upper for r in results)
    return meet and all(r.converged for r in results)


def optimum(objective, constraints):
    """The optimal value of a CVXPY problem, to about eight digits."""
    import cvxpy as cp

    problem = cp.Problem(objective, constraints)
    tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-10)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        return problem.solve("CLARABEL", max_step_fraction=0.9, **tolerances)


def run_python(code):
    """What a program prints in a fresh interpreter."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        timeout=120,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
