"""A converged step, as the user of a simulation sees it."""

from dataclasses import dataclass, field
from functools import cached_property

from pyorch._arrays import Floats
from pyorch._mesh.mesh import Mesh
from pyorch._physics.mechanics.engine import CellFields
from pyorch._physics.mechanics.opening import crack_opening
from pyorch._results.records import Row, Snapshot
from pyorch._solve.fields import Field
from pyorch._solve.numbering import Numbering
from pyorch._solve.stepping.prediction import Sample

_OPEN, _BROKEN = 0.3, 0.8  # the damage from which all of a cell's strain is a crack's


@dataclass(frozen=True, eq=False)
class Step(Row):
    """The state at the end of one step. It stays as it is while the simulation goes on.

    It has the columns of history.csv as attributes, with the dicts `reactions` and `gauges`.
    Arrays follow the numbering of its `mesh`.

    Example:
        >>> state = next(pyorch.Simulation("tension-coarse").steps())
        >>> state.step, state.load, state.cracked
        (1, 1.5e-07, False)
    """

    cracked: bool
    """Whether the onset lies in this step or before it."""
    _numbering: Numbering = field(repr=False)
    _sample: Sample = field(repr=False)
    _cell_fields: CellFields = field(repr=False)
    _before_onset: Snapshot | None = field(repr=False)
    """If this step is the onset, the fields of the one before it."""

    @property
    def mesh(self) -> Mesh:
        """The mesh of this step. It is the same for all, unless the case has `mesh.adapt`."""
        return self._numbering.mesh

    @cached_property
    def damage(self) -> Floats:
        """(nodes,): 0 is intact and 1 is broken."""
        return self._numbering.in_mesh_order(Field("node", self._sample.damage))

    @cached_property
    def displacement(self) -> Floats:
        """(nodes, dimension)"""
        vectors = self._sample.displacement.reshape(len(self._sample.damage), -1)
        return self._numbering.in_mesh_order(Field("node", vectors))

    def fields(self) -> Snapshot:
        """All the fields that a results folder would hold of this step.

        Example:
            >>> simulation = pyorch.Simulation("tension-coarse")
            >>> stress = next(simulation.steps()).fields().stress
            >>> stress.shape == (simulation.mesh.cell_count, 6)
            True
        """
        return snapshot(self.step, self._numbering, self._sample, self._cell_fields())


def snapshot(step: int, numbering: Numbering, sample: Sample, cells: dict[str, Floats]) -> Snapshot:
    vectors = sample.displacement.reshape(len(sample.damage), -1)
    arrays = {name: Field("cell", values) for name, values in cells.items()}
    model = numbering.model
    if not arrays.pop("crack_strain", None) and model.fluid:
        broken = model.mesh.cell_means(sample.damage) > (_OPEN if model.crack.gradual else _BROKEN)
        cells = cells | {"crack_strain": cells["strain"] * broken[:, None]}
    if "crack_strain" in cells:
        opening = crack_opening(model.mesh, model.length, vectors, sample.damage, cells)
        arrays["opening"] = Field("cell", opening)
    arrays["damage"] = Field("node", sample.damage)
    arrays["displacement"] = Field("node", vectors)
    fields = {name: numbering.in_mesh_order(array) for name, array in arrays.items()}
    return Snapshot(step=step, load=sample.load, mesh=numbering.mesh, **fields)
