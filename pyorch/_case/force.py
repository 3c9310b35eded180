"""Which combination of nodal forces is reported as the force."""

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.model import Schedule

_BALANCED = 1e-3
"""Forces whose resultant is less than this share of their total size count as balanced."""


def force_weights(
    fixed_dofs: Indices, displacement: Schedule, force: Schedule, loads: Floats, dimension: int
) -> Floats:
    """Weights (dofs,) on the internal force, for the condition that drives the test.

    That is the first there is of: displacements, then forces, in proportion to the load; the same
    that follow a curve; the same that are constant.
    """
    weights = np.zeros_like(force.constant)
    for motion, applied in zip(
        _patterns(displacement, loads), _patterns(force, loads), strict=True
    ):
        if motion.any():
            weights[fixed_dofs] = motion
            return weights / _stroke(weights.reshape(-1, dimension))
        free = applied.copy()
        free[fixed_dofs] = 0
        if free.any():
            # On the free dofs the internal force equals the applied one.
            return free * _resultant(applied.reshape(-1, dimension)) / float(free @ free)
    return weights


def _patterns(schedule: Schedule, loads: Floats) -> tuple[Floats, Floats, Floats]:
    """The parts that are proportional, curved and constant, each pointing as the load drives it."""
    proportional, curved = np.zeros_like(schedule.constant), np.zeros_like(schedule.constant)
    for term in schedule.terms:
        if term.curve is None:
            proportional += term.values
        else:
            change = np.interp(loads, *term.curve.T) - term.factor(0)
            farthest = np.abs(change).argmax()
            curved += term.values * change[farthest] * np.sign(loads[farthest])
    return proportional, curved, schedule.at(0)


def _stroke(motion: Floats) -> float:
    """How far the grips (nodes, dimension) move relative to each other."""
    return float(np.linalg.norm(motion.max(axis=0, initial=0) - motion.min(axis=0, initial=0)))


def _resultant(forces: Floats) -> float:
    """The size of the sum of forces (nodes, dimension); for a balanced pair, that of one side."""
    net = float(np.linalg.norm(forces.sum(axis=0)))
    total = float(np.linalg.norm(forces, axis=1).sum())
    return net if net > _BALANCED * total else total / 2
