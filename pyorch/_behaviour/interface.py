"""The choices under which a behaviour is loaded."""

from typing import Literal

Hypothesis = Literal["Tridimensional", "PlaneStrain", "PlaneStress", "Axisymmetrical"]
Driver = Literal["embedded", "mgis"]
