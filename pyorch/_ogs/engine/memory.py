"""The strength law's state in OpenGeoSys, mirrored on the points of the built-in solid.

So both engines keep their memory, and work out a crack's fields, with the same code.
"""

from collections.abc import Mapping

import numpy as np

from pyorch._arrays import Floats
from pyorch._model.model import Model
from pyorch._ogs.engine.stepper import MEMORY, Solution
from pyorch._ogs.integration import Integrals
from pyorch._ogs.mirror import Mirror
from pyorch._physics.mechanics.engine import CellFields


class SlipMemory:
    """State variables come and go with a row for each integration point of OpenGeoSys."""

    def __init__(self, model: Model, integrals: Integrals) -> None:
        self._cell_count = model.mesh.cell_count
        self._mirror = Mirror(model, integrals)
        self._parts = self._mirror.parts

    def follow(self, solution: Solution, damage: Floats) -> None:
        """Move to the end of a solve.

        A frozen behaviour does not tell what it would remember, so the law is called once here.
        """
        self._mirror.move(solution.displacement, damage)
        self._mirror.overwrite(solution.variables)

    def bedding_slip(self) -> Floats:
        slip = np.empty(self._cell_count)
        for part in self._parts.values():
            slip[part.cells] = part.mean("BeddingSlip")
        return slip

    def fields(self) -> CellFields:
        count = self._cell_count
        captured = [(part.cells, part.fields()) for part in self._parts.values()]

        def gathered() -> dict[str, Floats]:
            strain, mechanism = np.empty((count, 6)), np.empty(count)
            for cells, fields in captured:
                own = fields()
                strain[cells], mechanism[cells] = own["crack_strain"], own["mechanism"]
            return {"crack_strain": strain, "mechanism": mechanism}

        return gathered

    def commit(self, variables: Mapping[str, Floats]) -> None:
        self._mirror.overwrite(variables)
        for part in self._parts.values():
            part.commit()

    def arrays(self) -> dict[str, Floats]:
        return {name: part.memory() for name, part in self._parts.items()}

    def recall(self, arrays: Mapping[str, Floats]) -> dict[str, Floats]:
        """Go back to the commit that gave `arrays`, and return its state variables."""
        self._mirror.recall(arrays)
        return self._mirror.variables(MEMORY)
