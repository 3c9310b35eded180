"""A state on a selection of the mesh, and the whole state in the mesh's own numbering."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._model.model import Model
from pyorch._results.records import Checkpoint
from pyorch._solve.selection import Selection, places
from pyorch._solve.state import Array, State, stored_node_order, stored_selection
from pyorch._solve.stepping.prediction import Sample


class _Rows(NamedTuple):
    """An array has so many equal `groups` of rows, and a selection has these of them."""

    chosen: Indices
    groups: int

    def taken(self, whole: Floats) -> Floats:
        grouped = whole.reshape(self.groups, -1, *whole.shape[1:])
        return grouped[self.chosen].reshape(-1, *whole.shape[1:])

    def put(self, own: Floats, whole: Floats | None) -> Floats | None:
        if not len(self.chosen):
            return whole
        size = len(own) // len(self.chosen)
        if whole is None:
            whole = np.full((self.groups * size, *own.shape[1:]), np.nan)
        whole[(size * self.chosen[:, None] + np.arange(size)).ravel()] = own
        return whole


def select_state(model: Model, state: State, selection: Selection) -> State:
    """`model` and `state` are whole."""
    rows, memory = _places(model, selection), state.at("point")
    arrays = {
        name: Array(place, rows[place].taken(values) if place in rows else values)
        for name, (place, values) in state.arrays.items()
        if place != "point"
    }
    for name, whole_name, own in _memories(model, selection):
        if whole_name in memory:
            arrays[name] = Array("point", own.taken(memory[whole_name]))
    now, *samples = (
        replace(
            s, displacement=rows["node"].taken(s.displacement), damage=s.damage[selection.nodes]
        )
        for s in (state.now, *state.samples)
    )
    return State(state.step, now, tuple(samples), arrays)


def join_states(model: Model, pieces: Sequence[tuple[Selection, State]]) -> State:
    """The whole state, from selections that cover the whole `model`."""
    first, count = pieces[0][1], model.mesh.node_count
    arrays = {name: array for name, array in first.arrays.items() if array.place == "global"}
    samples = [
        Sample(each.time, each.load, np.empty(model.mesh.points.size), np.empty(count))
        for each in (first.now, *first.samples)
    ]
    for selection, state in pieces:
        rows = _places(model, selection)
        for whole, sample in zip(samples, (state.now, *state.samples), strict=True):
            rows["node"].put(sample.displacement, whole.displacement)
            rows["node"].put(sample.damage, whole.damage)
        memories = {name: (key, own) for name, key, own in _memories(model, selection)}
        for name, (place, values) in state.arrays.items():
            if place != "global":
                whole_name, own = memories[name] if place == "point" else (name, rows[place])
                so_far = arrays[whole_name].values if whole_name in arrays else None
                if (filled := own.put(values, so_far)) is not None:
                    arrays[whole_name] = Array(place, filled)
    return State(first.step, samples[0], tuple(samples[1:]), arrays)


def checkpointed_state(model: Model, checkpoint: Checkpoint) -> State:
    """The whole state, whether one process has written it or ranks have."""
    if checkpoint.pieces:
        return join_states(
            model, [(stored_selection(p), State.restore(p)) for p in checkpoint.pieces]
        )
    selection = Selection.of_all(model.mesh, stored_node_order(checkpoint))
    return join_states(model, [(selection, State.restore(checkpoint))])


def _places(model: Model, selection: Selection) -> dict[str, _Rows]:
    return {
        "node": _Rows(selection.nodes, model.mesh.node_count),
        "cell": _Rows(selection.cells, model.mesh.cell_count),
    }


def _memories(model: Model, selection: Selection) -> Iterator[tuple[str, str, _Rows]]:
    """What the built-in engine may remember: its name in the selection, in the whole, its rows."""
    mesh, (nodes, cells, owned) = model.mesh, selection
    yield "fluid", "fluid", _Rows(np.arange(1), 1)
    with_moment = np.append(nodes, mesh.node_count + np.arange(2))
    yield "temperature", "temperature", _Rows(with_moment, mesh.node_count + 2)
    if model.tools:
        touched = np.concatenate([tool.nodes for tool in model.tools])
        is_owned = places(nodes[:owned], mesh.node_count)[touched] >= 0
        yield "contact", "contact", _Rows(np.flatnonzero(is_owned), len(touched))
    parts = (
        np.sort(region.cells[(region.cells >= span.start) & (region.cells < span.stop)])
        for region in model.regions
        for _, span in mesh.block_spans()
    )
    index = 0
    for whole_index, part in enumerate(each for each in parts if len(each)):
        rows = places(part, mesh.cell_count)[cells]
        if (rows >= 0).any():
            yield f"part{index}", f"part{whole_index}", _Rows(rows[rows >= 0], len(part))
            index += 1
