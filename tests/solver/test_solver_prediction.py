"""The extrapolation between load steps."""

import numpy as np
import pytest

from pyorch._linalg.newton import LineSearch
from pyorch._ranks import ALONE
from pyorch._solve.stepping.prediction import Sample, corrected, predict, usable


def on_a_parabola(load, wander=0.0):
    displacement = np.array([load + load**2 / 100, 2 * load + wander])
    return Sample(load, load, displacement, np.array([load**2 / 1e4]))


def test_a_smooth_path_is_followed_exactly():
    samples = (on_a_parabola(0),)
    for load in (1, 2, 4):
        samples = corrected(samples, on_a_parabola(load), predict(samples, load, load), ALONE)
    assert predict(samples, 7, 7).displacement == pytest.approx(on_a_parabola(7).displacement)
    assert predict(samples, 7, 7).damage == pytest.approx(on_a_parabola(7).damage)


def test_a_wandering_node_is_not_extrapolated():
    samples, state = (on_a_parabola(100), on_a_parabola(101, wander=30)), on_a_parabola(102)
    assert corrected(samples, state, predict(samples, 102, 102), ALONE) == (state,)


def test_a_reversal_forgets_the_way_up():
    samples = (on_a_parabola(1), on_a_parabola(2))
    guess = predict(usable(samples, samples[-1], 3, 1), 3, 1)
    assert guess.damage == samples[-1].damage
    assert guess.displacement == pytest.approx(samples[-1].displacement / 2)


def test_the_line_search_finds_a_minimum_just_past_a_kink():
    line, length = LineSearch(-1.0), 1.0
    for _ in range(2):
        length = line.narrow(length, -1 + 1e8 * max(length - 0.05, 0))
    assert length == pytest.approx(0.05 + 1e-8, rel=1e-12)
