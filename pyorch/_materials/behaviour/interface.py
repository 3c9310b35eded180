"""The choices under which a behaviour is loaded."""

from typing import Literal

Hypothesis = Literal[
    "Tridimensional",
    "PlaneStrain",
    "PlaneStress",
    "Axisymmetrical",
    "GeneralisedPlaneStrain",
    "AxisymmetricalGeneralisedPlaneStrain",
    "AxisymmetricalGeneralisedPlaneStress",
]
"""A mesh has one of the first four. The others are for .mtest files."""
Driver = Literal["embedded", "mgis"]


def space_dimension(hypothesis: Hypothesis) -> int:
    if hypothesis.startswith("AxisymmetricalGeneralised"):
        return 1
    return 3 if hypothesis == "Tridimensional" else 2


def tensor_size(dimension: int) -> int:
    """The number of components of a symmetric tensor."""
    return (3, 4, 6)[dimension - 1]
