"""The secant search, on functions whose zeros are known."""

import numpy as np
import pytest

from pyorch._linalg.roots import SecantSearch


def trials_to(zero, function, x, slope=0.0, sense=1, blind=()):
    search = SecantSearch(slope, sense)
    for count in range(1, 61):
        if x == pytest.approx(zero, rel=1e-6):
            return count
        value = function(x)
        search.add(x, value, exact=value not in blind)
        x = search.next(first_step=np.inf if slope else 0.01)
    return np.inf


def test_a_known_slope_solves_a_line_at_once():
    assert trials_to(7, lambda x: 3 * (x - 7), 0, slope=3) == 2


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sense_of_a_line_is_found_out(sign):
    assert trials_to(0.2, lambda x: sign * (x - 0.2), 0, sense=0) == 3


@pytest.mark.parametrize("slope", [0, 1e-3, 1e3])
@pytest.mark.parametrize(
    ("function", "zero"),
    [
        (lambda x: x**3 - 8, 2),
        (lambda x: np.arctan(50 * (x - 3)), 3),
        (lambda x: max(x - 100, 0) - 1, 101),  # a crack that is closed up to 100
    ],
)
def test_a_wrong_slope_or_a_flat_stretch_does_not_lose_the_zero(function, zero, slope):
    assert trials_to(zero, function, 1, slope) < 40


def test_a_zero_between_values_that_tell_only_a_sign_is_found():
    def narrow(x):
        return -1 if x < 4.9 else x - 5 if x < 5.1 else np.inf

    assert trials_to(5, narrow, 1, blind=(-1, np.inf)) < 25
