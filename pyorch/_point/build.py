"""From a point file to the problem that the driver solves."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError, blame
from pyorch._materials.behaviour import Behaviour
from pyorch._materials.elasticity.kelvin import WEIGHTS
from pyorch._point.evolution import Constant, Evolution
from pyorch._point.material import ResolvedMaterial
from pyorch._point.problem import COMPONENTS, SETTLED, Problem
from pyorch._point.schema import Components, History, PointFile, as_evolution

_ROUNDING = 1e-12


def build_problem(point: PointFile) -> Problem:
    path = point.path
    if path is None:
        raise InputError("path: is missing: add it, or ask only for the strengths with --strength")
    # Time 0 comes twice: the point starts at rest, and is then balanced with what is imposed.
    times = np.concatenate([[0.0, 0.0], path.loads()])

    material = ResolvedMaterial(point)
    behaviour, constants, axes = material.behaviour(material.hypothesis)
    properties: dict[str, Evolution] = {name: Constant(value) for name, value in constants.items()}
    law = None
    if path.damage is None:
        law = material.damage_law("for the damage to evolve; or impose it, as in path.damage = 0")
    else:
        with blame("path.damage"):
            properties["Damage"] = _imposed_damage(path.damage, times)
    strain = _imposed("strain", path.strain, behaviour, times)
    stress = _imposed("stress", path.stress, behaviour, times)
    crack = point.model.law()
    if crack.softening:
        crack = material.damage_law("for the cohesive law").crack
    return Problem(behaviour, axes, properties, {}, strain, stress, times, law, crack)


def _checked(history: History, times: Floats, factor: float = 1.0) -> Evolution:
    """Evaluated at every step now, so that a fault in a formula shows before the run."""
    at = as_evolution(history)
    for time in times.tolist():
        at(time)
    return lambda time: factor * at(time)


def _imposed_damage(history: History, times: Floats) -> Evolution:
    at = as_evolution(history)
    for time in times.tolist():
        if not -_ROUNDING <= (damage := at(time)) <= 1 + _ROUNDING:
            raise InputError(f"it must lie between 0 and 1, but is {damage:g} at t = {time:g}")
    return at


def _imposed(
    quantity: str, components: Components, behaviour: Behaviour, times: Floats
) -> dict[int, Evolution]:
    """The file gives tensor components, and the problem takes Kelvin's."""
    imposed: dict[int, Evolution] = {}
    for name, history in components.given().items():
        index = COMPONENTS.index(name)
        with blame(f"path.{quantity}.{name}"):
            if index >= behaviour.size or index == SETTLED.get(behaviour.hypothesis):
                raise InputError("model.hypothesis settles this component: remove one of the two")
            imposed[index] = _checked(history, times, WEIGHTS[index])
    return imposed
