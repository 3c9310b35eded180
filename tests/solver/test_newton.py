"""Newton's method and its line search, on equations whose roots are known."""

import numpy as np
import pytest

from pyorch._errors import ConvergenceError
from pyorch._linalg.newton import Iterate, newton
from pyorch._ranks import ALONE


def root(function, derivative, start, potential=lambda x: None, most=None):
    """The last iterate, and every point that was tried."""
    tried = []

    def evaluate(x):
        tried.append(x)
        return Iterate(x, -function(x), np.linalg.norm(function(x)), potential(x))

    def linearise(at):
        step = np.linalg.solve(derivative(at.point), at.force)
        return at, step, lambda length: evaluate(at.point + length * step)

    return newton(ALONE, linearise, evaluate(np.array(start, dtype=float)), 1e-12, most), tried


@pytest.mark.parametrize("potential", [lambda x: None, lambda x: np.hypot(1, x).sum()])
def test_it_converges_where_whole_steps_run_away(potential):
    """Whole steps take x to −x³."""
    last, tried = root(
        lambda x: x / np.hypot(1, x), lambda x: np.diag(np.hypot(1, x) ** -3), [5, -2], potential
    )
    assert last.point == pytest.approx([0, 0], abs=1e-12)
    assert last.point is tried[-1]


@pytest.mark.parametrize("matrix", [[[1, 3], [0, 1]], [[0, 1], [-1, 0]], [[1e-13, 1], [-1, 0]]])
def test_a_linear_system_takes_one_step_though_it_does_not_lead_downhill(matrix):
    matrix = np.array(matrix, dtype=float)
    last, tried = root(lambda x: matrix @ x, lambda x: matrix, [1, -1])
    assert last.point == pytest.approx([0, 0], abs=1e-12)
    assert len(tried) == 2


def test_to_miss_the_target_is_an_error_unless_the_steps_are_limited():
    equation = (lambda x: 2 + np.tanh(x), lambda x: np.eye(1), [0])
    assert len(root(*equation, most=3)[1]) == 4
    with pytest.raises(ConvergenceError, match="out of balance by 1 after 200 Newton steps"):
        root(*equation)
