"""A material's elastic constants as material properties, and the behaviour of each split."""

from collections.abc import Mapping

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.schema.material import CrackingMaterial, FieldLookup, resolve
from pyorch._errors import InputError
from pyorch._materials.behaviour import behaviour_name
from pyorch._materials.behaviour.bundled import ISOTROPIC_SPLITS, OGS_MASONRY
from pyorch._materials.elasticity import kelvin_rotation
from pyorch._materials.elasticity.kelvin import MATRIX_WEIGHTS

Properties = dict[str, float | Floats]
_VOIGT_IN_KELVIN = (0, 1, 2, 5, 4, 3)


def split_behaviour(
    split: str, material: CrackingMaterial, field: FieldLookup, folded_axes: Floats | None
) -> tuple[str, Properties]:
    anisotropic, properties = elastic_properties(material, field, folded_axes)
    if split in ISOTROPIC_SPLITS:
        return ISOTROPIC_SPLITS[split], _isotropic_properties(material, field, split)
    if split != "ogs-masonry":
        return behaviour_name(split, anisotropic), properties
    if anisotropic:
        raise InputError(
            'split = "ogs-masonry" needs an orthotropic material whose axes, in 2D, turn about '
            'z only: use "no-tension"'
        )
    return OGS_MASONRY, properties


def _isotropic_properties(material: CrackingMaterial, field: FieldLookup, split: str) -> Properties:
    if material.E is None or material.nu is None:
        raise InputError(
            f'split = "{split}" is for isotropic materials, with E and nu: use "no-tension"'
        )
    constants = {"YoungModulus": material.E, "PoissonRatio": material.nu}
    return compact({name: resolve(value, field) for name, value in constants.items()})


def compact(columns: Mapping[str, float | Floats]) -> Properties:
    """One number in place of an array that holds no other."""
    return {
        name: np.array(values) if np.ptp(values) else float(np.ravel(values)[0])
        for name, values in columns.items()
    }


def elastic_properties(
    material: CrackingMaterial, field: FieldLookup, folded_axes: Floats | None
) -> tuple[bool, Properties]:
    """Whether an Anisotropic behaviour is needed, and its constants, turned by `folded_axes`."""
    stiffnesses, which = material.stiffnesses(field)
    if folded_axes is None:
        # Only `voigt` can be anisotropic, and that is one stiffness.
        kinds, sets = zip(*(each.behaviour_properties() for each in stiffnesses), strict=True)
        columns = {name: np.array([values[name] for values in sets])[which] for name in sets[0]}
        anisotropic = kinds[0]
    else:
        rotation = kelvin_rotation(folded_axes)
        kelvin = np.array([each.kelvin for each in stiffnesses])[which]
        turned = rotation @ kelvin @ rotation.swapaxes(-1, -2) / MATRIX_WEIGHTS
        columns = {
            f"C{i + 1}{j + 1}": turned[..., _VOIGT_IN_KELVIN[i], _VOIGT_IN_KELVIN[j]].copy()
            for i in range(6)
            for j in range(i, 6)
        }
        anisotropic = True
    return anisotropic, compact(columns)
