"""Mixed control by plain Newton steps, through the same iterates as MTest.

A law with a memory solves equations of its own, to its own tolerance, and these may have false
roots far from the last state. Its author has tried it along MTest's iterates, so they come first.
"""

import numpy as np
from numpy.linalg import norm

from pyorch._arrays import Floats, Mask
from pyorch._point.equilibrium import MAX_COMPLIANCE, SINGULAR, Law

_ITERATIONS = 25
_ROUNDING = 1e-14
"""The error that is left, over the strain, as judged by how fast the steps shrink."""
_NOISE = 1e-8
"""What must do once they no longer shrink, as with a law that chooses sub-steps of its own."""


def newton(
    law: Law, start: Floats, imposed: Floats, target: Floats, free: Mask, modulus: float
) -> Floats | None:
    """The strain that is `imposed` where not `free`, and elsewhere gives the `target` stress.

    All are (s,) Kelvin vectors. None if a tangent is singular, or the steps do not settle.
    """
    strain, scale, last = start, 0.0, 0.0
    for _ in range(_ITERATIONS):
        stress, tangent = law(strain)
        scale = scale or float(
            max(*map(norm, (start, imposed, stress / modulus, target / modulus)))
        )
        step = np.where(free, 0.0, imposed - strain)
        if free.any():
            block = tangent[free][:, free]
            if not np.isfinite(block).all() or norm(block, -2) <= SINGULAR * modulus:
                return None
            step[free] = np.linalg.solve(block, (target - stress - tangent @ step)[free])
        strain = np.where(free, strain + step, imposed)
        if not norm(strain) <= MAX_COMPLIANCE * scale:
            return None
        size, length = max(float(norm(strain)), scale), float(norm(step))
        balanced = norm((stress - target)[free]) <= _NOISE * modulus * size
        error = length * length / last if length < last else length
        stalled = 0 < last <= length
        if balanced and length <= _NOISE * size and (stalled or error <= _ROUNDING * size):
            return strain
        last = length
    return None
