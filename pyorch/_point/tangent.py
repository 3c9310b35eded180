"""Check a behaviour's tangent against central differences of its stress."""

from collections.abc import Callable

import numpy as np
from numpy.linalg import norm

from pyorch._arrays import Floats
from pyorch._point.equilibrium import Law

TANGENT_TOLERANCE = 1e-5

_STEPS = (1e-7, 1e-5)
"""Of the strain's size. The longer one is for a law that iterates to a tolerance."""
_NEWTON_STEP = 1e-4
"""For a tangent to iterate with, which must see past the noise of any law."""
_SIDESTEP = 1e-3 * np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0]) * [1, -1, 1, -1, 1, -1]
"""A direction that no symmetry of a material or a load shares."""
_STRAIN_AT_REST = 1e-6


def difference_tangent(
    stress: Callable[[Floats], Floats], strain: Floats, step: float | None = None
) -> Floats:
    """∂σ/∂ε (s, s) by central differences."""
    step = step or _NEWTON_STEP * max(float(norm(strain)), _STRAIN_AT_REST)
    shifts = step * np.eye(len(strain))
    return np.transpose([(stress(strain + h) - stress(strain - h)) / (2 * step) for h in shifts])


def tangent_error(law: Law, strain: Floats, intact: Floats) -> float:
    """The largest error in the tangent at `strain`, over the largest entry of the `intact` one.

    Simple paths often lie exactly on a kink, where the stress has no derivative. If the check fails
    there, it is made again a short way off the kink. A wrong tangent fails at both.
    """
    size = float(norm(strain)) or _STRAIN_AT_REST

    def error_at(centre: Floats, step: float) -> float:
        slopes = difference_tangent(lambda each: law(each)[0], centre, step)
        return float(np.abs(slopes - law(centre)[1]).max() / np.abs(intact).max())

    error = error_at(strain, _STEPS[0] * size)
    if error > TANGENT_TOLERANCE / 100:
        aside = strain + size * _SIDESTEP[: len(strain)]
        error = min(error, *(error_at(aside, step * size) for step in _STEPS))
    return error
