"""The thermal expansion that MTest itself takes off the strain, whatever the behaviour."""

from collections.abc import Callable, Mapping

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.behaviour import Behaviour
from pyorch._materials.behaviour.points import ROOM_TEMPERATURE
from pyorch._point.evolution import Constant, Evolution
from pyorch._point.mtest.columns import is_general

EXPANSIONS = ("ThermalExpansion", "ThermalExpansion1", "ThermalExpansion2", "ThermalExpansion3")
_REFERENCE = "ThermalExpansionReferenceTemperature"


def thermal_strain(
    behaviour: Behaviour, known: Mapping[str, Evolution]
) -> Callable[[float], Floats] | None:
    """α(t) (T(t) − T_ref) along the three material axes, if the file gives the coefficients."""
    names = EXPANSIONS[1:] if behaviour.orthotropic else EXPANSIONS[:1] * 3
    general = is_general(behaviour)
    if general or not all(name in known for name in names):
        idle = [n for n in EXPANSIONS if n in known and n not in behaviour.material_properties]
        if idle:
            how = "only by itself" if general else f"by {', '.join(dict.fromkeys(names))}"
            raise InputError(
                f"{', '.join(idle)} would have no effect: {behaviour.name} expands {how}"
            )
        return None
    reference = known.get(_REFERENCE, Constant(ROOM_TEMPERATURE))
    if not isinstance(reference, Constant):
        raise InputError(f"{_REFERENCE} must be constant")
    temperature = known.get("Temperature", Constant(ROOM_TEMPERATURE))
    return lambda time: (
        np.array([known[name](time) for name in names]) * (temperature(time) - reference.value)
    )
