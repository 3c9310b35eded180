"""Behaviour libraries with MFront's generic interface, and the drivers that call them."""

from pyorch._materials.behaviour.behaviour import Behaviour, default_driver, load_behaviour
from pyorch._materials.behaviour.bundled import behaviour_name, library_path
from pyorch._materials.behaviour.drivers import material_points

__all__ = [
    "Behaviour",
    "behaviour_name",
    "default_driver",
    "library_path",
    "load_behaviour",
    "material_points",
]
