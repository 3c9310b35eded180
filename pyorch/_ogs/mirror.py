"""The built-in solid, beside the integration points of OpenGeoSys.

It turns a state of ours into one that OpenGeoSys can start from, and back.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from pyorch._arrays import Floats
from pyorch._linalg.graph import NodeGraph
from pyorch._model.model import Model
from pyorch._ogs.integration import Integrals, plain_tensors
from pyorch._physics.mechanics.solid import solid_parts


class Mirror:
    """Arrays come and go with a row for each integration point of OpenGeoSys."""

    def __init__(self, model: Model, integrals: Integrals) -> None:
        self._mesh = model.mesh
        parts = solid_parts(model, NodeGraph(model.mesh))
        self.parts = {f"part{index}": part for index, part in enumerate(parts)}
        rows, cells = integrals.point_rows, integrals.point_cells
        numbers = np.arange(model.mesh.cell_count)
        self._rows = [
            rows[np.isin(cells[rows], numbers[part.cells])] for part in self.parts.values()
        ]
        # A cell with more points than ours has a uniform strain, so they copy its first.
        self._sources = np.searchsorted(cells, cells)
        self._sources[rows] = rows

    def move(self, displacement: Floats, damage: Floats) -> Floats:
        """Integrate from the last commit, and return the internal force."""
        force, sizes = np.zeros(self._mesh.points.size), np.zeros(self._mesh.node_count)
        for part in self.parts.values():
            part.set_damage(damage[part.cells])
            part.integrate(displacement, force, sizes, tangent=False)
        return force

    def recall(self, memory: Mapping[str, Floats]) -> None:
        """Go back to the commit at which an engine had this memory."""
        for name, part in self.parts.items():
            if name in memory:
                part.recall(memory[name])

    def stress(self) -> Floats:
        """As OpenGeoSys writes it."""
        kelvin = self._spread(part.global_stress() for part in self.parts.values())
        return plain_tensors(kelvin, self._mesh.dimension)

    def variables(self, names: Iterable[str] = ()) -> dict[str, Floats]:
        """By default all of them. OpenGeoSys reads no rows for a cell whose law lacks one."""
        parts = self.parts.values()
        names = names or dict.fromkeys(name for part in parts for name in part.variables)
        return {
            name: self._spread(
                part.points.state_variable(name) if name in part.variables else None
                for part in parts
            )
            for name in names
        }

    def overwrite(self, variables: Mapping[str, Floats]) -> None:
        for part, rows in zip(self.parts.values(), self._rows, strict=True):
            for name, values in variables.items():
                own = part.points.state_variable(name)
                own[:] = values[rows].reshape(own.shape)

    def _spread(self, by_part: Iterable[Floats | None]) -> Floats:
        given = [each for each in zip(self._rows, by_part, strict=True) if each[1] is not None]
        rows, values = (np.concatenate(each) for each in zip(*given, strict=True))
        place = np.full(len(self._sources), -1)
        place[rows] = np.arange(len(rows))
        place = place[self._sources]
        return np.asarray(values.reshape(len(rows), -1)[place[place >= 0]])
