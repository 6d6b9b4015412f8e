"""The contract, over every set."""

import numpy as np
import pytest

import robust_capacity as rc
from robust_capacity.basics.arrays import dense
from robust_capacity.sets import RowWiseSet
from tests.oracles import information
from tests.sets import contract
from tests.sets.examples import NAMES, example

ROW_WISE = [name for name in NAMES if isinstance(example(name), RowWiseSet)]
PARAMETRIC = [name for name in NAMES if isinstance(example(name), rc.Affine | rc.ConvexHull)]


@pytest.mark.parametrize("check", contract.CONVEX, ids=lambda check: check.__name__)
@pytest.mark.parametrize("name", NAMES)
def test_convex_set(name, check):
    check(example(name))


@pytest.mark.parametrize("check", contract.ROW_WISE, ids=lambda check: check.__name__)
@pytest.mark.parametrize("name", ROW_WISE)
def test_row_wise_set(name, check):
    check(example(name))


def test_the_examples_cover_every_public_set_and_storage():
    public = [getattr(rc, name) for name in rc.__all__]
    convex = {x for x in public if isinstance(x, type) and issubclass(x, rc.sets.ConvexSet)}
    assert convex <= {type(example(name)) for name in NAMES}
    assert example("box, dense").storage.layers.shape[1] == 3
    assert example("box, row-disjoint").storage.layers.shape[1] == 1
    assert type(example("box, sparse").storage).__name__ == "PatternedStorage"


@pytest.mark.parametrize("name", PARAMETRIC)
def test_derivatives_match_finite_differences(name):
    channels = example(name)
    storage, x, p = channels.storage, channels.centre(), np.array([0.1, 0.2, 0.3, 0.4])
    steps = 1e-5 * np.eye(len(x))

    def slopes(function):
        return np.array([(function(x + step) - function(x - step)) / 2e-5 for step in steps])

    scan = storage.scan(x, p)
    assert p @ scan.divergences == pytest.approx(
        np.log(2) * information(p, dense(storage.matrix(x)))
    )
    rate = slopes(lambda z: np.log(2) * information(p, dense(storage.matrix(z))))
    assert np.allclose(scan.gradient(p, len(x)), rate, atol=1e-8)

    moved, own = storage.second_order(x, p)
    assert np.allclose(moved, slopes(lambda z: p @ dense(storage.matrix(z))), atol=1e-9)
    hessian = own - (moved / scan.output) @ moved.T
    assert np.allclose(hessian, slopes(lambda z: storage.scan(z, p).gradient(p, len(x))), atol=1e-7)


@pytest.mark.parametrize("name", PARAMETRIC)
def test_kernels_match_the_matrix(name):
    channels = example(name)
    storage, x, vector = channels.storage, channels.centre(), np.arange(5.0)
    matrix, rows = dense(storage.matrix(x)), np.array([3, 0])
    assert np.allclose(storage.times(x, vector), matrix @ vector)
    assert np.allclose(dense(storage.take(rows).matrix(x)), matrix[rows])
    assert np.allclose(dense(channels.base).ravel() + storage.linear_map() @ x, matrix.ravel())
