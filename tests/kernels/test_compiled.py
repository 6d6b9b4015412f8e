"""The compiled kernels against high precision and against NumPy."""

import mpmath
import numpy as np
import pytest
from scipy import sparse
from scipy.special import wrightomega

import robust_capacity as rc
from benchmarks.exact_bounds import audit, traced
from benchmarks.hard_problems import CHANNELS, hard_problem
from robust_capacity.basics.arrays import EPS
from robust_capacity.kernels import loader
from robust_capacity.kernels.filling import fill_in_order
from robust_capacity.solving.certificate import rounding_allowance
from tests.oracles import overlap
from tests.sets import contract
from tests.sets.examples import NAMES, example

numba = pytest.importorskip("numba")
from robust_capacity.kernels import compiled  # noqa: E402
from robust_capacity.kernels.compiled import elementary  # noqa: E402


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    monkeypatch.setattr(loader, "setting", "compiled")
    with mpmath.workdps(50):
        yield


def in_numpy(monkeypatch, work):
    with monkeypatch.context() as patch:
        patch.setattr(loader, "setting", "numpy")
        return work()


def test_the_logarithm_is_as_accurate_as_the_allowance_assumes():
    random = np.random.default_rng(0)
    edges = np.outer(2.0 ** np.arange(-3, 2), np.sqrt(2) * (1 + EPS * np.arange(-3, 4))).ravel()
    points = np.r_[10 ** random.uniform(-45, 45, 1000), random.uniform(0.5, 2, 2000), edges, 1]
    for x in points:
        exact = mpmath.log(x)
        assert abs(elementary.log(x) - exact) <= EPS * (2 + abs(exact))


def test_the_exponential_is_right_to_two_roundings():
    for x in np.r_[np.random.default_rng(0).uniform(-707, 700, 1000), np.linspace(-1, 1, 1001)]:
        assert abs(elementary.exp(x) / mpmath.exp(x) - 1) <= 2 * EPS
    assert [elementary.exp(x) for x in (-709.0, -1e20, -np.inf)] == [0, 0, 0]


def test_wrights_omega_matches_scipy():
    z = np.r_[np.linspace(-700, 700, 2801), np.linspace(-40, 40, 8001), 10.0 ** np.arange(3, 19)]
    found = np.empty_like(z)
    compiled.wright_omega(z, found)
    np.testing.assert_allclose(found, wrightomega(z), rtol=2e-14)


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize("width", [5, 67, 1500])
def test_a_scan_uses_little_of_the_allowance_even_with_zeros_and_subnormals(width, depth, store):
    random = np.random.default_rng(width)
    corners = random.random((depth + 1, 3, width)) ** 6
    corners *= random.choice([0, 5e-324, 1e-310, 1e-41, 1e-20, 1, 1, 1], (3, width))
    corners[:, :, 0] += 1e-3
    corners /= corners.sum(axis=2, keepdims=True)
    moves = [store((corner - corners[0]) / depth) for corner in corners[1:]]
    storage = rc.Affine(store(corners[0]), moves, rc.Box(0, 1)).storage
    x, p = random.random(depth), np.array([0.7, 0.3, 0.0])
    scan = storage.scan(x, p)
    assert scan.output == pytest.approx(p @ storage.matrix(x), rel=1e-14, abs=1e-39)
    for n, found in enumerate(scan.divergences):
        rows = [[mpmath.mpf(entry) for entry in corner[n]] for corner in corners]
        exact = 0
        for q, base, *others in zip(scan.output, *rows, strict=True):
            entry = base + sum(s * (one - base) for s, one in zip(x, others, strict=True)) / depth
            exact += entry * mpmath.log(entry / q) if entry else 0
        assert abs(found - exact) <= rounding_allowance(width + 4, abs(found)) / 20


@pytest.mark.parametrize("name", NAMES)
def test_every_set_meets_its_contract(name):
    channels = example(name)
    if isinstance(channels, rc.sets.RowWiseSet):
        for check in contract.ROW_WISE:
            check(channels)
    assert overlap(rc.capacity(channels, tol=1e-8), rc.capacity(channels, method="dual"))


@pytest.mark.parametrize("nominal", CHANNELS)
@pytest.mark.parametrize(
    "kind", [rc.Interval.around, rc.TVBall, rc.Contamination, rc.KLBall, rc.LikelihoodBall]
)
def test_responses_match_numpy_and_stay_in_the_set(kind, nominal, monkeypatch):
    random = np.random.default_rng(1)
    weights = CHANNELS[nominal](random, 24, 37)
    radii = np.r_[0, 5e-324, 1, 10 ** random.uniform(-14, 0, 21)]
    channels = kind(weights / weights.sum(axis=1, keepdims=True), radii)
    for q in (random.dirichlet(np.ones(37)), 10 ** random.uniform(-20, 0, 37)):
        q = q / q.sum()
        found = channels.respond(q, slice(None), None).matrix
        expected = in_numpy(monkeypatch, lambda q=q: channels.respond(q, slice(None), None))
        assert abs(found.sum(axis=1) - 1).max() <= 32 * EPS
        assert channels.violations(found).max() <= 1e-14
        np.testing.assert_allclose(found, expected.matrix, atol=1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_bounds_hold_in_50_digits(seed):
    model = hard_problem(seed, largest=12).model
    assert not audit(model, traced(lambda: model.solve("newton", 1e-8))).faults


@pytest.mark.parametrize("depth", [1, 2])
def test_slopes_at_a_zero_match_numpy(depth, monkeypatch):
    nominal = np.array([[0.5, 0.5, 0.0], [0.0, 0.3, 0.7]])
    moves = [[[-0.1, 0, 0.1], [0.1, -0.1, 0]], [[0, -0.2, 0.2], [0, 0.1, -0.1]]][:depth]
    storage, p = rc.Affine(nominal, moves, rc.Box(0, 1)).storage, np.array([0.4, 0.6])

    def slopes():
        return storage.scan(np.zeros(depth), p).gradient(p, depth)

    np.testing.assert_allclose(slopes(), in_numpy(monkeypatch, slopes), rtol=1e-13)


@pytest.mark.parametrize("t", [1e-12, 1e-7, 1e-3])
def test_a_tiny_tilt_keeps_the_digits_of_its_divergence(t):
    centre, pull = np.array([[0.5, 0.3, 0.2]]), np.array([[1.0, -1.0, -1.0]])
    tilted, divergence, variance = np.empty((1, 3)), np.empty(1), np.empty(1)
    arguments = centre, np.log(centre), pull, np.array([t]), np.array([0])
    compiled.tilt(*arguments, tilted, divergence, variance)
    exact = t * mpmath.tanh(t) - mpmath.log(mpmath.cosh(t))
    assert divergence[0] == pytest.approx(float(exact), rel=1e-6, abs=0)


def test_filling_in_order_matches_numpy(monkeypatch):
    random = np.random.default_rng(0)
    keys, room = random.integers(5, size=(6, 9)), random.random((6, 9)) * (np.arange(9) % 3 > 0)
    totals = np.array([-1e-17, 0, 0.01, 1, room[4].sum(), 20])
    expected = in_numpy(monkeypatch, lambda: fill_in_order(keys, room, totals))
    np.testing.assert_allclose(fill_in_order(keys, room, totals), expected, atol=1e-15)
