"""What a run hands to its results folder. The arrays follow the mesh's numbering."""

from dataclasses import dataclass, field

from pyorch._arrays import Floats
from pyorch._mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Row:
    """One converged load step, counted from 1."""

    step: int
    load: float
    force: float
    elastic_energy: float
    surface_energy: float
    max_damage: float
    iterations: int
    seconds: float
    reactions: dict[str, float]
    time: float
    gauges: dict[str, float]
    burst_energy: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True, eq=False)
class Collapse:
    """A body that has kept moving at this load."""

    mesh: Mesh
    load: float
    damage: Floats
    """(nodes,)"""
    motion: Floats
    """(nodes, dimension): since it last stood."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The fields of one step. Tensors are cell means, as Kelvin vectors in MFront's order.

    That order is xx, yy, zz, √2 xy, √2 xz, √2 yz. Tension is positive.

    Example:
        >>> results = pyorch.run("tension-coarse", "plate", resume=True)
        >>> last = results.fields()
        >>> shear_stress = last.stress[:, 3] / np.sqrt(2)
        >>> top = results.mesh.node_groups["top"]
        >>> np.allclose(last.displacement[top, 1] / last.load, 1)
        True
    """

    step: int
    load: float
    displacement: Floats
    """(nodes, dimension)"""
    damage: Floats
    """(nodes,)"""
    strain: Floats
    """(cells, 6)"""
    stress: Floats
    """(cells, 6)"""
    driving_energy: Floats
    """(cells,)"""
    mechanism: Floats | None = None
    """(cells,), with the strength law: 0 where intact, or else what did most to crack the cell.
    1 is the matrix opening and 2 its shear; 3 is the bedding opening and 4 its slip."""
    opening: Floats | None = None
    """(cells,), with the strength law or a fluid: how far the crack through each cell is open."""
    temperature: Floats | None = None
    """(cells,): counted from the initial one, unless the case gives that."""
    fluid_pressure: Floats | None = None
    """(cells,): the fluid's pressure, times the share of the cell that it fills."""
    mesh: Mesh = field(default=None, repr=False)  # type: ignore[assignment]
    """The mesh that these arrays lie on. With `mesh.adapt`, it differs from step to step."""


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that the fracture loop needs to go on after `step`, as named arrays."""

    step: int
    arrays: dict[str, Floats]
    pieces: tuple["Checkpoint", ...] = ()
    """If ranks wrote it, that of each. The arrays on the mesh are then only there."""

    @property
    def node_count(self) -> int:
        return 1 + int(max(each.arrays["node_order"].max() for each in self.pieces or (self,)))
