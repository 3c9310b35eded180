"""The extrapolation between load steps."""

import numpy as np
import pytest

from pyorch._linalg.line_search import LineSearch
from pyorch._solve.prediction import Anchor, corrected, predict, usable


def on_a_parabola(load, wander=0.0):
    displacement = np.array([load + load**2 / 100, 2 * load + wander])
    return Anchor(load, displacement, np.array([load**2 / 1e4]))


def test_a_smooth_path_is_followed_exactly():
    anchors = (on_a_parabola(0),)
    for load in (1, 2, 4):
        anchors = corrected(anchors, on_a_parabola(load), predict(anchors, load))
    assert predict(anchors, 7).displacement == pytest.approx(on_a_parabola(7).displacement)
    assert predict(anchors, 7).damage == pytest.approx(on_a_parabola(7).damage)


def test_a_wandering_node_is_not_extrapolated():
    anchors, state = (on_a_parabola(100), on_a_parabola(101, wander=30)), on_a_parabola(102)
    assert corrected(anchors, state, predict(anchors, 102)) == (state,)


def test_a_reversal_forgets_the_way_up():
    anchors = (on_a_parabola(1), on_a_parabola(2))
    guess = predict(usable(anchors, anchors[-1], 1), 1)
    assert guess.damage == anchors[-1].damage
    assert guess.displacement == pytest.approx(anchors[-1].displacement / 2)


def test_the_line_search_finds_a_minimum_just_past_a_kink():
    bracket, length = LineSearch(-1.0), 1.0
    for _ in range(2):
        length = bracket.narrow(length, -1 + 1e8 * max(length - 0.05, 0))
    assert length == pytest.approx(0.05 + 1e-8, rel=1e-12)
