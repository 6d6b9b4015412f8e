"""Work too large for memory is refused before it starts; sparse work stays small."""

import json
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import robust_capacity as rc
from robust_capacity import catalog
from robust_capacity.basics import memory
from tests.oracles import brackets, h, overlap, run_python

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and caps memory")
Q, NUDGE = np.array([[0.9, 0.1], [0.2, 0.8]]), np.array([[1e-7, -1e-7], [0, 0]])


@pytest.fixture
def peak():
    """Returns the most bytes that were allocated at once so far."""
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


@pytest.fixture
def two_gibibytes(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2**31)


def ring(size, slip, dearer=0):
    """A sparse noisy typewriter; with `dearer`, the even inputs slip more."""
    slips = slip + dearer * (np.arange(size) % 2 == 0)
    rows, after = np.arange(size), (np.arange(size) + 1) % size
    return sparse.csr_array((np.r_[1 - slips, slips], (np.r_[rows, rows], np.r_[rows, after])))


@linux_only
def test_a_huge_conic_model_is_refused_under_a_cap_and_auto_solves_it():
    printed = run_python("""
        import resource, sys
        resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))
        import numpy as np
        import robust_capacity as rc

        model = rc.Model(np.broadcast_to(1 / 8000, (8000, 8000)))
        for call in (model.primal, model.dual, lambda: model.solve("primal"),
                     lambda: model.solve("dual"), lambda: rc.Custom((8000, 8000), None)):
            try:
                call()
            except rc.TooLargeError as error:
                print(error)
        print("cvxpy" in sys.modules, model.solve().converged)
    """)
    *refusals, last = printed.splitlines()
    assert len(refusals) == 5
    assert "64,000,000 cones" in refusals[0]
    for message in refusals:
        assert "the limit here is 2.0 GiB" in message
        assert '"mirror-prox"' in message
        assert '"auto"' in message
    assert last == "False True"


@linux_only
def test_the_estimate_of_a_conic_model_covers_the_hungriest_set():
    printed = run_python("""
        import os, re, warnings
        from pathlib import Path
        os.environ["ROBUST_CAPACITY_KERNELS"] = "numpy"  # loading Numba is no part of a cone
        import robust_capacity as rc

        def memory(name):
            status = Path("/proc/self/status").read_text()
            return 1024 * int(re.search(name + r":\\s+(\\d+)", status)[1])

        warnings.simplefilter("ignore", rc.ConvergenceWarning)
        rc.capacity([[1, 0], [0, 1]], method="primal")
        channels = rc.TVBall(rc.catalog.paper_random(100).nominal, 0.02)
        before = memory("VmRSS")
        rc.capacity(channels, method="primal", max_iter=1)
        print((memory("VmHWM") - before) / channels.cone_count())
    """)
    assert memory.BYTES_PER_CONE / 3 < float(printed) < memory.BYTES_PER_CONE


def test_many_dense_directions_count_towards_a_conic_model(monkeypatch):
    hull = rc.ConvexHull(np.random.default_rng(0).dirichlet(np.ones(70), (300, 70)))
    monkeypatch.setattr(memory, "memory_limit", lambda: 2**28)
    with pytest.raises(rc.TooLargeError, match="conic model"):
        rc.Model(hull).primal()


TOO_LARGE = {
    "directions": lambda: rc.Affine(Q, np.broadcast_to(NUDGE, (10**6, 2, 2)), rc.Ball()),
    "stacked directions": lambda: rc.Affine(Q, sparse.coo_array((10**9, 4)), rc.Ball()),
    "hull": lambda: rc.ConvexHull([rc.Channel(Q)] * 10**4),
    "view": lambda: rc.Channel(np.broadcast_to(1e-6, (10**6, 10**6))),
    "empty rows": lambda: rc.Channel(sparse.coo_array((10**10, 2))),
    "empty columns": lambda: rc.Channel(sparse.coo_array((2, 10**10))),
    "dense copy": lambda: np.asarray(rc.Channel(ring(20_000, 0.1))),
    "row-wise set": lambda: rc.KLBall(ring(20_000, 0.1), 0.1),
    "row-wise tables": lambda: rc.Interval.around(ring(12_000, 0.1), 0.1),
    "q-ary": lambda: catalog.q_ary_symmetric(10**6, 0.1),
    "typewriter": lambda: catalog.noisy_typewriter(10**6),
    "Gaussian": lambda: catalog.quantised_gaussian(10**5, 10**5),
    "Poisson": lambda: catalog.poisson([1, 2], 10**10),
    "section 4.2": lambda: catalog.paper_random(10**5),
    "section 4.2, directions": lambda: catalog.paper_random(5, n_directions=10**9),
    "section 4.3": lambda: catalog.paper_single_source(85_000),
}


@pytest.mark.parametrize("build", TOO_LARGE.values(), ids=TOO_LARGE)
def test_a_small_input_cannot_ask_for_a_huge_allocation(build, two_gibibytes, peak):
    with pytest.raises(rc.TooLargeError, match=r"would need about .* GiB.*limit here is 2.0 GiB"):
        build()
    assert peak() < 2**25


@pytest.mark.parametrize("method", ["auto", "newton", "mirror-prox", "blahut-arimoto"])
def test_a_sparse_channel_is_never_made_dense(method, peak):
    size = 6000
    result = rc.capacity(ring(size, 0.1, dearer=0.1), method=method)
    assert sparse.issparse(result.worst_channel.matrix)
    assert peak() < size**2  # an eighth of one dense copy
    # By symmetry, each pair of inputs acts as on a short ring.
    short = rc.capacity(ring(4, 0.1, dearer=0.1).toarray(), tol=1e-11)
    assert brackets(result, short.lower + np.log2(size / 4), error=1e-10)


@pytest.mark.parametrize("method", ["auto", "mirror-prox"])
@pytest.mark.parametrize(
    "build",
    [
        lambda low, high: rc.Affine(low, [high - low], rc.Box(0, 1)),
        lambda *ends: rc.ConvexHull(ends),
        lambda *ends: rc.Scenarios(ends),
    ],
    ids=["affine", "hull", "scenarios"],
)
def test_sets_of_sparse_channels_are_never_made_dense(build, method, peak):
    size = 6000
    channels = build(ring(size, 0.1), ring(size, 0.2))
    result = rc.capacity(channels, method=method)
    assert brackets(result, np.log2(size) - h(0.2), error=1e-10)
    assert overlap(result, rc.Model(channels).worst_case(np.full(size, 1 / size)))
    assert peak() < 2 * size**2  # a quarter of one dense copy


def test_a_large_sparse_result_is_listed_by_its_entries(peak):
    size = 6000
    saved = json.loads(json.dumps(rc.capacity(ring(size, 0.1)).to_dict(), allow_nan=False))
    assert peak() < size**2
    entries = saved["sparse_worst_channel"]
    places = entries["rows"], entries["columns"]
    matrix = sparse.csr_array((entries["values"], places), shape=entries["shape"])
    assert (saved["worst_channel"], (matrix != ring(size, 0.1)).nnz) == (None, 0)
    small = rc.capacity(ring(4, 0.1)).to_dict()
    assert small["worst_channel"] == ring(4, 0.1).toarray().tolist()


def test_membership_of_a_sparse_set_is_never_made_dense(peak):
    size = 6000
    channels = rc.ConvexHull([ring(size, 0.1), ring(size, 0.2)])
    assert ring(size, 0.13) in channels
    assert ring(size, 0.13, dearer=0.01) not in channels
    assert peak() < size**2
