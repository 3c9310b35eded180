"""The strength law's state in OpenGeoSys, mirrored on the points of the built-in solid.

So both engines keep their memory, and work out a crack's fields, with the same code.
"""

from collections.abc import Mapping

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.model import Model
from pyorch._linalg.graph import NodeGraph
from pyorch._ogs.engine.integration import Integrals
from pyorch._ogs.engine.stepper import MEMORY, Solution
from pyorch._physics.engine import CellFields
from pyorch._physics.solid import solid_parts


class SlipMemory:
    """State variables come and go with a row for each integration point of OpenGeoSys."""

    def __init__(self, model: Model, integrals: Integrals) -> None:
        self._mesh = model.mesh
        parts = solid_parts(model, NodeGraph(model.mesh))
        self._parts = {f"part{index}": part for index, part in enumerate(parts)}
        rows, cells = integrals.point_rows, integrals.point_cells
        numbers = np.arange(model.mesh.cell_count)
        self._rows = [
            rows[np.isin(cells[rows], numbers[part.cells])] for part in self._parts.values()
        ]
        # A cell with more points than ours has a uniform strain, so they copy its first.
        self._sources = np.searchsorted(cells, cells)
        self._sources[rows] = rows

    def follow(self, solution: Solution, damage: Floats) -> None:
        """Move to the end of a solve.

        A frozen behaviour does not tell what it would remember, so the law is called once here.
        """
        force, sizes = np.zeros(self._mesh.points.size), np.zeros(self._mesh.node_count)
        for part in self._parts.values():
            part.set_damage(damage[part.cells])
            part.integrate(solution.displacement, force, sizes, tangent=False)
        self._overwrite(solution.variables)

    def bedding_slip(self) -> Floats:
        slip = np.empty(self._mesh.cell_count)
        for part in self._parts.values():
            slip[part.cells] = part.mean("BeddingSlip")
        return slip

    def fields(self) -> CellFields:
        count = self._mesh.cell_count
        captured = [(part.cells, part.fields()) for part in self._parts.values()]

        def gathered() -> dict[str, Floats]:
            strain, mechanism = np.empty((count, 6)), np.empty(count)
            for cells, fields in captured:
                own = fields()
                strain[cells], mechanism[cells] = own["crack_strain"], own["mechanism"]
            return {"crack_strain": strain, "mechanism": mechanism}

        return gathered

    def commit(self, variables: Mapping[str, Floats]) -> None:
        self._overwrite(variables)
        for part in self._parts.values():
            part.points.commit()

    def arrays(self) -> dict[str, Floats]:
        return {name: part.points.memory() for name, part in self._parts.items()}

    def recall(self, arrays: Mapping[str, Floats]) -> dict[str, Floats]:
        """Go back to the commit that gave `arrays`, and return its state variables."""
        variables: dict[str, Floats] = {}
        for (key, part), rows in zip(self._parts.items(), self._rows, strict=True):
            part.points.recall(arrays[key])
            for name in MEMORY:
                own = part.points.state_variable(name).reshape(len(rows), -1)
                variables.setdefault(name, np.zeros((len(self._sources), own.shape[1])))[rows] = own
        return {name: values[self._sources] for name, values in variables.items()}

    def _overwrite(self, variables: Mapping[str, Floats]) -> None:
        for part, rows in zip(self._parts.values(), self._rows, strict=True):
            for name, values in variables.items():
                own = part.points.state_variable(name)
                own[:] = values[rows].reshape(own.shape)
