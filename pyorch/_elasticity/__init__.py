"""Stiffness, material axes and Kelvin notation."""

from pyorch._elasticity.axes import axes_from_angle, axes_from_dip, check_axes
from pyorch._elasticity.kelvin import from_kelvin, kelvin_rotation, to_kelvin
from pyorch._elasticity.stiffness import Stiffness, orthotropic_compliance

__all__ = [
    "Stiffness",
    "axes_from_angle",
    "axes_from_dip",
    "check_axes",
    "from_kelvin",
    "kelvin_rotation",
    "orthotropic_compliance",
    "to_kelvin",
]
