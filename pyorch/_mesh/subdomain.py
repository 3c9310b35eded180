"""The piece of a mesh that one rank has."""

from dataclasses import dataclass

from pyorch._arrays import Indices
from pyorch._mesh.mesh import Mesh


@dataclass(frozen=True, eq=False, kw_only=True)
class Subdomain(Mesh):
    """It has no groups, and no field but MaterialIDs. The nodes that the rank owns come first."""

    node_numbers: Indices
    """(nodes,): in the whole mesh."""
    cell_numbers: Indices
    """(cells,): likewise."""
    whole: Mesh | None
    """The first rank keeps it, if it may have to refine it."""
