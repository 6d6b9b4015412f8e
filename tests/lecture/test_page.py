"""The page that `demo --html` writes."""

import math
import re

import pytest

from robust_capacity.cli import main
from tests.browser import browser_page, needs_chromium
from tests.oracles import h

pytest.importorskip("matplotlib")
from robust_capacity.lecture import page, scenes

pytestmark = pytest.mark.xdist_group("lecture")


@pytest.fixture(scope="module")
def lecture(tmp_path_factory):
    path = tmp_path_factory.mktemp("lecture") / "lecture.html"
    assert main(["demo", "--html", str(path)]) == 0
    return path


def numbers(text, scene, value):
    """The pairs of bounds that one frame shows."""
    section = text.split("<section")[scene]
    frame = section.split(f'<template data-value="{value}">')[1].partition("</template>")[0]
    return [tuple(map(float, pair)) for pair in re.findall(r"<dd>(\S+) to (\S+) ", frame)]


def test_it_is_one_small_file_with_the_right_numbers(lecture):
    text = lecture.read_text(encoding="utf-8")
    assert [*lecture.parent.iterdir()] == [lecture] and len(text) < 3e6 and "://" not in text
    for lower, upper in numbers(text, 2, 0):
        assert lower <= 2 - h(0.02) - 0.02 * math.log2(3) <= upper < lower + 3e-6
    early, late = numbers(text, 3, 1), numbers(text, 3, 200)
    assert max(upper - lower for lower, upper in late) < 3e-6
    assert all(lower + 0.01 < late[0][0] < upper - 0.01 for lower, upper in early)
    shown = [lower for lower, _ in numbers(text, 4, 0.8)]
    assert shown == pytest.approx([1.271553, 1.396, 1.196], abs=5e-4)


@needs_chromium
def test_every_slider_moves_the_picture_and_the_numbers_by_keyboard(lecture):
    with browser_page() as browser:
        browser.goto(lecture.as_uri())
        sections = browser.locator("section").all()
        assert len(sections) == 4
        for section, onward in zip(sections, ["PageDown", "Tab"] * 2, strict=True):
            seen = []
            for key in ("Home", "ArrowRight", "End"):
                browser.keyboard.press(key)
                picture = section.locator(".frame svg").screenshot()
                seen.append([picture, *(section.locator(x).inner_text() for x in ("dl", "output"))])
            assert all(len(set(states)) == 3 for states in zip(*seen, strict=True))
            # The whole scene is on the screen, with most of it left for the picture.
            control, drawn = (section.locator(x).bounding_box() for x in (".control", ".frame svg"))
            assert 600 < control["y"] + control["height"] <= 720 and drawn["height"] > 300
            browser.keyboard.press(onward)


def test_the_unit_and_a_time_limit_reach_the_page(tmp_path, monkeypatch, capsys):
    def one_frame(solve):
        return scenes.robust_against_nominal(solve)._replace(values=[0.0], start=0)

    monkeypatch.setattr(page, "SCENES", [one_frame])
    path = tmp_path / "nats.html"
    assert main(["demo", "--html", str(path), "--unit", "nats", "--time-limit", "0"]) == 3
    assert "bounds on the page still hold" in capsys.readouterr().err
    lower, upper = numbers(path.read_text(encoding="utf-8"), 1, 0)[0]
    assert lower <= (2 - h(0.02) - 0.02 * math.log2(3)) * math.log(2) <= upper < 1.4


def test_a_path_that_cannot_be_written_is_refused_before_any_solve(tmp_path, monkeypatch, capsys):
    monkeypatch.delattr(page, "Solver")
    assert main(["demo", "--html", str(tmp_path / "missing" / "lecture.html")]) == 2
    assert "its folder does not exist" in capsys.readouterr().err
