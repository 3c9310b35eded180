"""Where the cohesive law starts to crack: from a tensile strength to an energy."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.build.regions import bundled_behaviour
from pyorch._case.build.resistance import Resistances
from pyorch._case.schema.fracture_model import FractureModel
from pyorch._errors import InputError
from pyorch._materials.behaviour import library_path, load_behaviour, material_points


def onset_energy(model: FractureModel, material: Resistances) -> Floats:
    """The ψ_t at which damage starts: one number, or (cells,).

    It is the split's ψ_t in a pull along axis 1 at the tensile strength, or else Gc / (2 l_ch).
    """
    strength = material.tensile_strength()
    if model.characteristic_length is not None:
        if strength is not None:
            raise InputError(
                "give tensile_strength or model.characteristic_length, not both: each sets the "
                "other"
            )
        return material.toughness / (2 * model.characteristic_length)
    if strength is None:
        raise InputError(
            'crack = "cohesive" needs a tensile_strength in every material, or '
            "model.characteristic_length, which also serves a behaviour of your own"
        )
    return np.asarray(_energy_of_unit_pull(model, material) * strength**2)


def longest_cohesive_length(model: FractureModel, material: Resistances) -> tuple[float, str]:
    """The largest ℓ at which g is convex, and the key that sets it."""
    law = model.law()
    assert law.softening is not None
    rate = law.loss_rate(material.toughness, onset_energy(model, material), length=1.0)
    key = "model.characteristic_length" if model.characteristic_length else "tensile_strength"
    return float(np.min(rate)) / law.softening.least_rate, key


def _energy_of_unit_pull(model: FractureModel, material: Resistances) -> Floats:
    name, properties = bundled_behaviour(model, material.table, material.field, None, None)
    count = max(np.size(value) for value in properties.values())
    points = material_points(
        load_behaviour(library_path(), name, "Tridimensional", "embedded"), count
    )
    points.set_properties({**properties, "Damage": 0.0})
    points.integrate()
    points.strain[:] = np.linalg.inv(points.tangent)[..., 0]
    points.integrate()
    return points.state_variable("CrackDrivingEnergy").copy().squeeze()
