"""A model on chosen nodes and cells, in a chosen order: all of them, or those of one rank."""

from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from pyorch._arrays import Indices
from pyorch._fem.loads import cells_behind
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._model.model import FluidLoad, Gauge, Model
from pyorch._model.rows import ListOf, RowFor

T = TypeVar("T")


class Selection(NamedTuple):
    """A mesh's numbers for some cells, block after block, and for all the nodes of these."""

    nodes: Indices
    cells: Indices
    owned: int
    """How many of the nodes, from the first on, no other selection answers for."""

    @classmethod
    def of_all(cls, mesh: Mesh, nodes: Indices) -> "Selection":
        return cls.following(mesh, nodes, np.arange(mesh.cell_count), len(nodes))

    @classmethod
    def following(cls, mesh: Mesh, nodes: Indices, cells: Indices, owned: int) -> "Selection":
        """With the `cells`, which are sorted, put in the order of their first nodes."""
        node_of, ordered = places(nodes, mesh.node_count), []
        for block, span in mesh.block_spans():
            own = cells[slice(*np.searchsorted(cells, [span.start, span.stop]))]
            first = node_of[block.nodes[own - span.start]].min(axis=1)
            ordered.append(own[np.argsort(first, kind="stable")])
        return cls(nodes, np.concatenate(ordered), owned)


def places(chosen: Indices, count: int) -> Indices:
    """(count,): where each number is in `chosen`, or else −1."""
    found = np.full(count, -1)
    found[chosen] = np.arange(len(chosen))
    return found


def select_model(model: Model, selection: Selection) -> Model:
    """What is summed over nodes, as reactions, gauges and tools are, keeps only the owned ones."""
    mesh, (nodes, cells, owned) = model.mesh, selection
    node_of, cell_of = places(nodes, mesh.node_count), places(cells, mesh.cell_count)
    owned_of = np.where(node_of < owned, node_of, -1)
    dofs = (nodes[:, None] * mesh.dimension + np.arange(mesh.dimension)).ravel()
    dof_of, owned_dofs = places(dofs, mesh.points.size), owned * mesh.dimension
    blocks = (
        CellBlock(b.kind, node_of[b.nodes[cells[(cells >= s.start) & (cells < s.stop)] - s.start]])
        for b, s in mesh.block_spans()
    )
    regions = (each.part(_kept(cell_of, each.cells)) for each in model.regions)
    reactions = {name: dof_of[each] for name, each in model.reaction_dofs.items()}
    rows = {"node": nodes, "cell": cells, "dof": dofs}
    numbers = {"node": node_of, "owned node": owned_of, "cell": cell_of, "dof": dof_of}
    selected = _selected(model, rows, numbers)
    return replace(
        selected,
        mesh=Mesh(mesh.points[nodes], tuple(each for each in blocks if len(each.nodes))),
        regions=tuple(replace(r, cells=cell_of[r.cells]) for r in regions if len(r.cells)),
        gauges=tuple(
            _gauge(each, owned_of if each.field == "displacement" else cell_of)
            for each in model.gauges
        ),
        fluid=selected.fluid and _with_facets(selected.fluid, mesh, node_of, cell_of),
        reaction_dofs={name: v[(v >= 0) & (v < owned_dofs)] for name, v in reactions.items()},
    )


def _selected(record: T, rows: dict[str, Indices], numbers: dict[str, Indices]) -> T:
    """With every array that says what its rows are, also in the model's records within it."""
    if type(record) is tuple:
        return cast(T, tuple(_selected(each, rows, numbers) for each in cast(Any, record)))
    if not is_dataclass(record) or not type(record).__module__.startswith("pyorch._model"):
        return record
    changes: dict[str, Any] = {}
    for field in fields(record):
        name, value = field.name, getattr(record, field.name)
        match getattr(field.type, "__metadata__", ()):
            case [ListOf(items, is_sorted)]:
                kept = _kept(numbers[items], value)
                kept = kept[np.argsort(numbers[items][value[kept]])] if is_sorted else kept
                rows, changes[name] = rows | {name: kept}, numbers[items][value[kept]]
            case [RowFor(each)] if value is not None:
                changes[name] = value[rows[each]]
            case _:
                changes[name] = _selected(value, rows, numbers)
    return cast(T, replace(cast(Any, record), **changes))


def _kept(place_of: Indices, numbers: Indices) -> Indices:
    return np.flatnonzero(place_of[numbers] >= 0)


def _gauge(gauge: Gauge, place_of: Indices) -> Gauge:
    kept = _kept(place_of, gauge.rows)
    return replace(gauge, rows=place_of[gauge.rows[kept]], weights=gauge.weights[kept])


def _with_facets(fluid: FluidLoad, mesh: Mesh, node_of: Indices, cell_of: Indices) -> FluidLoad:
    def facets(blocks: tuple[CellBlock, ...]) -> tuple[CellBlock, ...]:
        if cell_of.min() < 0:
            blocks = tuple(
                CellBlock(b.kind, b.nodes[_kept(cell_of, cells_behind(mesh, b))]) for b in blocks
            )
        return tuple(CellBlock(b.kind, node_of[b.nodes]) for b in blocks if len(b.nodes))

    return replace(fluid, wall=facets(fluid.wall), surface=facets(fluid.surface))
