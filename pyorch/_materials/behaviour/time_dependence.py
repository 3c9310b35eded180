"""Whether a behaviour depends on time. No library says so, so it is tried."""

from collections.abc import Mapping

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import ConvergenceError
from pyorch._materials.behaviour.behaviour import Behaviour
from pyorch._materials.behaviour.drivers import material_points

# They rise, so that a law with sub-steps of its own is found out before it has to take millions.
_TIME_STEPS = 10.0 ** np.arange(-12, 16, 3)
_STRAINS = 10.0 ** np.arange(-7, 0.1, 0.25)  # far enough to pass a threshold of viscous flow
_ALIKE = 1e-6


def depends_on_time(behaviour: Behaviour, properties: Mapping[str, float | Floats]) -> bool:
    """Whether its stress or its drive differs between quick and slow ramps of the strain.

    Where the properties vary, the cells with the least and the greatest of each are tried.
    """
    fields = [np.asarray(each) for each in properties.values() if np.ndim(each)]
    for cell in {int(pick(each)) for each in fields for pick in (np.argmin, np.argmax)} or {0}:
        own = {k: np.asarray(v)[cell] if np.ndim(v) else v for k, v in properties.items()}
        axes = np.eye(behaviour.size)
        for direction in (*axes, *-axes, axes[:3].sum(axis=0), -axes[:3].sum(axis=0)):
            ramps = (_ramp(behaviour, own, direction, float(each)) for each in _TIME_STEPS)
            first = next(ramps)
            if not all(_are_alike(first, other) for other in ramps):
                return True
    return False


def _ramp(
    behaviour: Behaviour, properties: Mapping[str, float | Floats], direction: Floats, step: float
) -> list[Floats]:
    """The stress and the drive at each strain, as far as the behaviour gets."""
    points, answers = material_points(behaviour, 1), []
    points.set_properties({**properties, "Damage": 0.0})
    points.time_step = step
    for strain in _STRAINS:
        points.strain[:] = strain * direction
        try:
            points.integrate(tangent=False)
        except ConvergenceError:
            break
        points.commit()
        answers += [points.stress.copy(), points.state_variable("CrackDrivingEnergy").copy()]
    return answers


def _are_alike(first: list[Floats], second: list[Floats]) -> bool:
    return len(first) == len(second) and not any(
        np.abs(a - b).max() > _ALIKE * np.abs(a).max() for a, b in zip(first, second, strict=True)
    )
