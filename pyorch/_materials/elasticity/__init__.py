"""Stiffness, material axes and Kelvin notation."""

from pyorch._materials.elasticity.axes import (
    axes_from_angle,
    axes_from_dip,
    axes_from_keys,
    check_axes,
    check_one_orientation,
)
from pyorch._materials.elasticity.kelvin import from_kelvin, kelvin_rotation, to_kelvin
from pyorch._materials.elasticity.stiffness import Stiffness, orthotropic_compliance

__all__ = [
    "Stiffness",
    "axes_from_angle",
    "axes_from_dip",
    "axes_from_keys",
    "check_axes",
    "check_one_orientation",
    "from_kelvin",
    "kelvin_rotation",
    "orthotropic_compliance",
    "to_kelvin",
]
