"""The one-page summary, saving it, and importing Matplotlib only when asked."""

import subprocess
import sys

import numpy as np
import pytest

import robust_capacity as rc

pyplot = pytest.importorskip("matplotlib.pyplot")

Z = [[1, 0], [0.5, 0.5]]


def images(figure):
    return [ax.images[0].get_array() for ax in figure.axes if ax.images]


@pytest.mark.parametrize(("nominal", "count"), [(None, 1), (Z, 3)])
def test_the_summary_of_a_result_states_bounds_that_hold(nominal, count):
    figure = rc.plot.summary(rc.capacity(Z), nominal)
    words = figure.get_suptitle().split()
    assert float(words[2]) <= np.log2(1.25) <= float(words[4]) and words[5:] == ["bits"]
    assert len(images(figure)) == count
    assert not pyplot.get_fignums()


def test_the_summary_of_a_cross_check_gives_its_verdict():
    model, methods = rc.Model(Z), ["blahut-arimoto", "mirror-prox"]
    assert "the methods agree" in rc.plot.summary(model.cross_check(methods)).get_suptitle()
    short = model.cross_check(methods, max_iter=1)
    assert "not confirmed" in rc.plot.summary(short).get_suptitle()
    assert "not converged" in rc.plot.summary(short.results["mirror-prox"]).get_suptitle()
    apart = {"primal": rc.capacity(Z), "dual": rc.capacity(np.eye(2))}
    report = rc.CrossCheck(tuple(apart), apart, {}, {}, "bits")
    assert "disagree" in rc.plot.summary(report).get_suptitle()


def test_the_summary_of_an_estimate_leaves_an_unobserved_input_blank():
    figure = rc.plot.summary(rc.estimate([[90, 10], [0, 0], [20, 80]]))
    observed = images(figure)[0].filled(np.nan)
    np.testing.assert_allclose(observed, [[0.9, 0.1], [np.nan, np.nan], [0.2, 0.8]])
    assert "95 % confidence" in figure.get_suptitle()
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_save_takes_the_format_from_the_name(tmp_path, name, start):
    rc.plot.save(pyplot.figure().subfigures(1, 2)[0].subplots(), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_failed_save_leaves_the_old_file(tmp_path):
    path, figure = tmp_path / "old.svg", pyplot.figure()
    path.write_text("earlier")
    figure.suptitle(r"$\notacommand$")
    with pytest.raises(ValueError, match="notacommand"):
        rc.plot.save(figure, path)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "message"), [("a.txt", "end its name"), ("a", "end its name"), ("no/a.png", "folder")]
)
def test_save_refuses_a_bad_path(tmp_path, name, message):
    with pytest.raises(rc.InputError, match=message):
        rc.plot.save(pyplot.figure(), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_matplotlib_is_imported_at_first_use_or_asked_for():
    program = """
import sys
import robust_capacity as rc
print("matplotlib" in sys.modules, hasattr(rc, "plots"))
sys.modules["matplotlib"] = None
try:
    rc.plot
except rc.MissingExtraError as error:
    print(error)
del sys.modules["matplotlib"]
print(rc.plot.summary.__name__, "matplotlib.pyplot" in sys.modules)
"""
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    before, missing, after = run.stdout.splitlines()
    assert before == "False False"
    assert missing.endswith('pip install ".[plot]"')
    assert after == "summary False"
