"""Who calls a behaviour."""

from pyorch._materials.behaviour.behaviour import Behaviour
from pyorch._materials.behaviour.embedded_driver import EmbeddedPoints
from pyorch._materials.behaviour.points import Points


def material_points(behaviour: Behaviour, count: int) -> Points:
    """`count` unstrained points, whose material properties are yet to be set."""
    if behaviour.driver == "mgis":
        from pyorch._materials.behaviour.mgis_driver import MgisPoints

        return MgisPoints(behaviour, count)
    return EmbeddedPoints(behaviour, count)
