"""A state on a finer mesh. That nests in the old one, so every field stays what it was."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._mesh.refinement import Refinement
from pyorch._solve.fields import Nesting
from pyorch._solve.numbering import Numbering
from pyorch._solve.state import State


class Transfer:
    """Arrays come in the numbering of `old`, and go in that of `new`."""

    def __init__(self, old: Numbering, refinement: Refinement, new: Numbering) -> None:
        def interpolate(values: Floats) -> Floats:
            return refinement.interpolate(values[old.node_of])[new.order]

        parents = np.empty_like(new.cell_of)
        parents[new.cell_of] = old.cell_of[refinement.parents]
        self._nesting = Nesting(old.model, new.model, interpolate, parents)

    def state(self, state: State) -> State:
        grouped, model = state.by_layout().items(), self._nesting.fine
        fine = state.holding(layout.refine(coarse, self._nesting) for layout, coarse in grouped)
        for sample in (fine.now, *fine.samples):
            sample.damage[model.fixed_damage_nodes] = model.fixed_damage
        return fine
