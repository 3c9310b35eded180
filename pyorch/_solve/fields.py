"""Fields, and the places that they lie on. A place knows how to cut, join and refine its arrays."""

from collections.abc import Callable, Iterator
from functools import partial
from string import digits
from typing import Literal, NamedTuple

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._mesh.refinement import cell_sizes
from pyorch._model.model import Model
from pyorch._solve.selection import Selection, places

Place = Literal["global", "node", "cell", "point", "nodal_force", "nodal_at_instant", "contact"]
Arrays = dict[str, Floats]


class Field(NamedTuple):
    """Values with a row for each node, cell or other item of their place."""

    place: Place
    values: Floats


class Nesting(NamedTuple):
    """A model on a mesh, and on a finer one that nests in it."""

    coarse: Model
    fine: Model
    interpolate: Callable[[Floats], Floats]
    """From (coarse nodes, ...) to (fine nodes, ...)."""
    parents: Indices
    """(fine cells,): the coarse cell that each lies in."""


class Rows(NamedTuple):
    """An array has so many equal `groups` of rows, and a selection has these of them."""

    chosen: Indices
    groups: int

    def taken(self, whole: Floats) -> Floats:
        grouped = whole.reshape(self.groups, -1, *whole.shape[1:])
        return grouped[self.chosen].reshape(-1, *whole.shape[1:])

    def put(self, own: Floats, whole: Arrays, name: str) -> None:
        if len(self.chosen):
            size = len(own) // len(self.chosen)
            if name not in whole:
                whole[name] = np.full((self.groups * size, *own.shape[1:]), np.nan)
            whole[name][(size * self.chosen[:, None] + np.arange(size)).ravel()] = own


class ByRows(NamedTuple):
    """A place whose arrays each move by themselves."""

    rows: Callable[[Model, Selection], Rows]
    refined: Callable[[Floats, Nesting], Floats]

    def select(self, whole: Arrays, model: Model, selection: Selection) -> Arrays:
        return {name: self.rows(model, selection).taken(each) for name, each in whole.items()}

    def join(self, own: Arrays, whole: Arrays, model: Model, selection: Selection) -> None:
        """Fill in the selection's share of `whole`."""
        for name, values in own.items():
            self.rows(model, selection).put(values, whole, name)

    def refine(self, coarse: Arrays, nesting: Nesting) -> Arrays:
        return {name: self.refined(values, nesting) for name, values in coarse.items()}


class AtPoints:
    """(points, variables) for each part of the solid, under a name that ends in the part's number.

    A selection numbers its own parts. A new cell takes the mean of its parent's points.
    """

    def select(self, whole: Arrays, model: Model, selection: Selection) -> Arrays:
        return {
            f"{stem}{own}": rows.taken(values)
            for own, (index, rows) in enumerate(_selected_parts(model, selection))
            for stem, values in _of_part(whole, index)
        }

    def join(self, own: Arrays, whole: Arrays, model: Model, selection: Selection) -> None:
        for number, (index, rows) in enumerate(_selected_parts(model, selection)):
            for stem, values in _of_part(own, number):
                rows.put(values, whole, f"{stem}{index}")

    def refine(self, coarse: Arrays, nesting: Nesting) -> Arrays:
        # A new cell may lie in another region than its parent, so regions are taken together.
        means: dict[tuple[str, str], Floats] = {}
        for index, (behaviour, cells) in enumerate(_parts(nesting.coarse)):
            for stem, values in _of_part(coarse, index):
                by_cell = values.reshape(len(cells), -1, values.shape[1])
                shape = nesting.coarse.mesh.cell_count, values.shape[1]
                means.setdefault((stem, behaviour), np.zeros(shape))[cells] = by_cell.mean(axis=1)
        return {
            f"{stem}{index}": means[stem, behaviour][nesting.parents[cells]].repeat(
                by_cell.shape[1], axis=0
            )
            for index, (behaviour, cells) in enumerate(_parts(nesting.fine))
            for stem, _ in _of_part(coarse, index)
        }


def _nodes(model: Model, selection: Selection, more: int = 0) -> Rows:
    """With `more` rows behind those of the nodes."""
    count = model.mesh.node_count
    return Rows(np.append(selection.nodes, count + np.arange(more)), count + more)


def _interpolated(values: Floats, nesting: Nesting) -> Floats:
    """A vector may be (nodes, dimension) or (dofs,)."""
    by_node = values.reshape(nesting.coarse.mesh.node_count, -1)
    return nesting.interpolate(by_node).reshape(-1, *values.shape[1:])


def _shrunk_with_facets(forces: Floats, nesting: Nesting) -> Floats:
    shrinking = _spacing(nesting.fine) / nesting.interpolate(_spacing(nesting.coarse))
    return nesting.interpolate(forces) * shrinking ** (nesting.fine.mesh.dimension - 1)


def _tool_nodes(model: Model, selection: Selection) -> Rows:
    touched = np.concatenate([tool.nodes for tool in model.tools])
    return Rows(np.flatnonzero(np.isin(touched, selection.nodes[: selection.owned])), len(touched))


def _refined_contact(values: Floats, nesting: Nesting) -> Floats:
    """The columns say whether a node sticks, then its gap, and then anything else."""
    by_tool = []
    for old, new in zip(nesting.coarse.tools, nesting.fine.tools, strict=True):
        spread = np.zeros((nesting.coarse.mesh.node_count, values.shape[1]))
        spread[old.nodes], values = np.split(values, [len(old.nodes)])
        spread[old.nodes, 1] -= old.gaps
        moved = nesting.interpolate(spread)[new.nodes]
        moved[:, 0] = moved[:, 0] == 1  # a new node sticks between two that do
        moved[:, 1] += new.gaps
        by_tool.append(moved)
    return np.concatenate(by_tool)


Layout = ByRows | AtPoints
LAYOUTS: dict[Place, Layout] = {
    "global": ByRows(lambda *_: Rows(np.arange(1), 1), lambda values, _: values),
    "node": ByRows(_nodes, _interpolated),
    "cell": ByRows(
        lambda model, selection: Rows(selection.cells, model.mesh.cell_count),
        lambda values, nesting: values[nesting.parents],
    ),
    "point": AtPoints(),
    "nodal_force": ByRows(_nodes, _shrunk_with_facets),
    "nodal_at_instant": ByRows(  # the last two rows are the load and the time
        partial(_nodes, more=2),
        lambda values, nesting: np.append(nesting.interpolate(values[:-2]), values[-2:]),
    ),
    "contact": ByRows(_tool_nodes, _refined_contact),
}


def _parts(model: Model) -> Iterator[tuple[str, Indices]]:
    """The behaviour and the cells of each part: one kind of cell in one region."""
    for region in model.regions:
        for _, span in model.mesh.block_spans():
            cells = region.cells[(region.cells >= span.start) & (region.cells < span.stop)]
            if len(cells):
                yield region.behaviour, np.sort(cells)


def _selected_parts(model: Model, selection: Selection) -> Iterator[tuple[int, Rows]]:
    for index, (_, cells) in enumerate(_parts(model)):
        rows = places(cells, model.mesh.cell_count)[selection.cells]
        if (rows >= 0).any():
            yield index, Rows(rows[rows >= 0], len(cells))


def _of_part(arrays: Arrays, index: int) -> Iterator[tuple[str, Floats]]:
    for name, values in arrays.items():
        stem = name.rstrip(digits)
        if int(name.removeprefix(stem)) == index:
            yield stem, values


def _spacing(model: Model) -> Floats:
    """(nodes,): the mean size of the cells around each."""
    cells, count = model.mesh.blocks[0].nodes, model.mesh.node_count
    sizes = cell_sizes(model.mesh.points, cells).repeat(cells.shape[1])
    return np.bincount(cells.ravel(), sizes, count) / np.bincount(cells.ravel(), None, count)
