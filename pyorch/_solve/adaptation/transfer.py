"""A state on a finer mesh. That nests in the old one, so every field stays what it was."""

from collections.abc import Iterator, Mapping

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._mesh.refinement import Refinement, cell_sizes
from pyorch._model.model import Model
from pyorch._solve.numbering import Numbering
from pyorch._solve.state import Array, State
from pyorch._solve.stepping.prediction import Sample


class Transfer:
    """Arrays come in the numbering of `old`, and go in that of `new`."""

    def __init__(self, old: Numbering, refinement: Refinement, new: Numbering) -> None:
        self._old, self._refinement, self._new = old, refinement, new
        self._parents = np.empty_like(new.cell_of)
        self._parents[new.cell_of] = old.cell_of[refinement.parents]

    def nodal(self, values: Floats) -> Floats:
        return self._refinement.interpolate(values[self._old.node_of])[self._new.order]

    def sample(self, sample: Sample) -> Sample:
        vectors = sample.displacement.reshape(len(sample.damage), -1)
        damage, model = self.nodal(sample.damage), self._new.model
        damage[model.fixed_damage_nodes] = model.fixed_damage
        return Sample(sample.time, sample.load, self.nodal(vectors).ravel(), damage)

    def state(self, state: State) -> State:
        arrays = dict(state.marks().arrays)
        arrays |= {name: Array("node", self.nodal(v)) for name, v in state.at("node").items()}
        arrays |= {name: Array("cell", v[self._parents]) for name, v in state.at("cell").items()}
        arrays |= {name: Array("point", v) for name, v in self._memory(state.at("point"))}
        if "meeting_forces" in arrays:  # they shrink with the cells' facets
            shrinking = _spacing(self._new.model) / self.nodal(_spacing(self._old.model))
            arrays["meeting_forces"].values[:] *= shrinking ** (self._new.model.mesh.dimension - 1)
        return State(
            state.step, self.sample(state.now), tuple(map(self.sample, state.samples)), arrays
        )

    def _memory(self, memory: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
        """An engine's memory, by its names."""
        if "fluid" in memory:
            yield "fluid", memory["fluid"]
        if "temperature" in memory:
            change, moment = np.split(memory["temperature"], [len(self._old.order)])
            yield "temperature", np.append(self.nodal(change), moment)
        if "contact" in memory:
            yield "contact", np.concatenate(list(self._contact(memory["contact"])))
        yield from self._state_variables(memory)

    def _contact(self, rows: Floats) -> Iterator[Floats]:
        for old, new in zip(self._old.model.tools, self._new.model.tools, strict=True):
            own, rows = np.split(rows, [len(old.nodes)])
            spread = np.zeros((len(self._old.order), own.shape[1]))
            spread[old.nodes] = own
            spread[old.nodes, 1] -= old.gaps
            moved = self.nodal(spread)[new.nodes]
            moved[:, 0] = moved[:, 0] == 1  # a new node sticks between two that do
            moved[:, 1] += new.gaps
            yield moved

    def _state_variables(self, memory: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
        """Each cell takes the mean of its parent's points, which is the one point but in a ring."""
        old_model, by_behaviour = self._old.model, dict[str, Floats]()
        for name, behaviour, cells in _parts(old_model, memory):
            means = memory[name].reshape(len(cells), -1, memory[name].shape[1]).mean(axis=1)
            points = len(memory[name]) // len(cells)
            shape = (old_model.mesh.cell_count, means.shape[1])
            by_behaviour.setdefault(behaviour, np.zeros(shape))[cells] = means
        for name, behaviour, cells in _parts(self._new.model, memory):
            yield name, by_behaviour[behaviour][self._parents[cells]].repeat(points, axis=0)


def _parts(model: Model, memory: Mapping[str, Floats]) -> Iterator[tuple[str, str, Indices]]:
    """With one kind of cell, each region is one part of the solid."""
    for index, region in enumerate(model.regions):
        if f"part{index}" in memory:
            yield f"part{index}", region.behaviour, np.sort(region.cells)


def _spacing(model: Model) -> Floats:
    """(nodes,): the mean size of the cells around each."""
    cells, count = model.mesh.blocks[0].nodes, model.mesh.node_count
    sizes = cell_sizes(model.mesh.points, cells).repeat(cells.shape[1])
    return np.bincount(cells.ravel(), sizes, count) / np.bincount(cells.ravel(), None, count)
