import pytest


@pytest.fixture(autouse=True)
def headless():
    """Draw without a display, leave no figure open, and check that no setting changed."""
    matplotlib = pytest.importorskip("matplotlib")
    matplotlib.use("agg")
    from matplotlib import pyplot

    before = matplotlib.rcParams.copy()
    yield
    pyplot.close("all")
    assert matplotlib.rcParams == before
