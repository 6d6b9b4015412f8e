"""Solves leave alone the caller's arrays, each other, and modules that they do not need."""

import pickle
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import robust_capacity as rc
from tests.oracles import GENERAL_METHODS, overlap, random_channel, run_python

A, B = random_channel(3, 4, seed=1, zeros=0.3), random_channel(3, 4, seed=2, zeros=0.3)
ROUNDED = A * (1 + 5e-7)  # so that there is something to renormalise
RADII = np.array([0.01, 0.0, 0.05])

SETS = {
    "known": (rc.Channel, [ROUNDED]),
    "affine": (
        lambda Q, D, low, high: rc.Affine(Q, [D], rc.Box(low, high)),
        [ROUNDED, (B - A) / 2 + 1e-9 * B, np.zeros(1), np.ones(1)],
    ),
    "hull": (lambda *matrices: rc.ConvexHull(matrices), [ROUNDED, B]),
    "scenarios": (lambda *matrices: rc.Scenarios(matrices), [ROUNDED, B]),
    "interval": (rc.Interval, [A - RADII[:, None], ROUNDED + RADII[:, None]]),
    "around": (rc.Interval.around, [ROUNDED, RADII, RADII]),
    "KL ball": (rc.KLBall, [ROUNDED, RADII]),
    "likelihood ball": (rc.LikelihoodBall, [ROUNDED, RADII]),
    "TV ball": (rc.TVBall, [ROUNDED, RADII]),
    "contamination": (rc.Contamination, [ROUNDED, RADII]),
    "custom": (lambda least: rc.Custom((3, 4), lambda Q: [least <= Q]), [0.9 * A]),
}


@pytest.mark.parametrize("store", [np.array, sparse.csr_array, pd.DataFrame])
@pytest.mark.parametrize("name", SETS)
def test_callers_arrays_are_neither_changed_nor_kept(name, store):
    build, arrays = SETS[name]
    arrays = [*arrays, np.arange(3.0), np.array(0.7), np.array([0.2, 0.3, 0.5000001])]
    given = [store(x.copy()) if x.ndim == 2 and name != "custom" else x.copy() for x in arrays]
    *pieces, costs, budget, p = given
    model = rc.Model(build(*pieces), rc.Cost(costs, budget))
    before = model.solve(start=rc.Start(p))
    model.worst_case(p)
    for mine, original in zip(given, arrays, strict=True):
        assert np.array_equal(mine.toarray() if sparse.issparse(mine) else mine, original)
        if isinstance(mine, pd.DataFrame):
            mine.iloc[:, :] = np.nan
        else:
            (mine.data if sparse.issparse(mine) else mine)[...] = np.nan
    after = model.solve(start=rc.Start(arrays[-1]))
    assert (after.lower, after.upper) == (before.lower, before.upper)
    assert overlap(before, pickle.loads(pickle.dumps(model)).solve("dual"))


def test_solves_in_threads_match_solves_alone():
    models = [
        rc.Model(rc.KLBall(A, RADII), rc.Cost([0, 1, 2], 0.7)),
        rc.Model(rc.ConvexHull([A, B])),
    ]
    jobs = [(model, method, None) for method in GENERAL_METHODS for model in models]
    jobs += [(model, "dual", "SCS") for model in models]
    jobs += [(rc.Model(rc.TVBall(A, 0.1) & rc.KLBall(A, 0.02)), "primal", None)] * 2

    def solve(job):
        result = job[0].solve(job[1], tol=1e-4, solver=job[2])
        return result.lower, result.upper, result.iterations

    alone = [solve(job) for job in jobs]
    state, interval = (list(warnings.filters), np.geterr()), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            together = list(pool.map(solve, jobs * 2))
    finally:
        sys.setswitchinterval(interval)
    assert together == alone * 2
    assert (warnings.filters, np.geterr()) == state


def test_cvxpy_is_imported_only_for_a_conic_method():
    printed = run_python("""
        import sys
        import robust_capacity as rc

        def loaded():
            print(sorted({"cvxpy", "clarabel", "scs"} & set(sys.modules)))

        Q = [[0.9, 0.1], [0.2, 0.8]]
        kinds = [rc.KLBall, rc.LikelihoodBall, rc.TVBall, rc.Contamination, rc.Interval.around]
        sets = [kind(Q, 0.02) for kind in kinds] + [rc.catalog.paper_binary_symmetric(0.1, 0.2)]
        for channels in [Q, *sets, rc.ConvexHull([Q, [[1, 0], [0, 1]]]), rc.Scenarios(sets)]:
            model = rc.Model(channels, rc.Cost([0, 1], 0.3))
            model.worst_case([0.5, 0.5])
            for method in ("auto", "newton", "mirror-prox"):
                assert model.solve(method, tol=1e-4).worst_channel in model.channels
        rc.capacity(Q, method="blahut-arimoto")
        loaded()
        rc.capacity(Q, method="dual")
        loaded()
    """)
    before, after = printed.splitlines()
    assert before == "[]"
    assert "cvxpy" in after
