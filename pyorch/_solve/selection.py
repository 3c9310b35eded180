"""A model on chosen nodes and cells, in a chosen order: all of them, or those of one rank."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Indices
from pyorch._fem.loads import cells_behind
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._model.model import FluidLoad, Gauge, Model
from pyorch._model.rows import kept_rows, selected_rows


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
    regions = (each.part(kept_rows(cell_of, each.cells)) for each in model.regions)
    reactions = {name: dof_of[each] for name, each in model.reaction_dofs.items()}
    rows = {"node": nodes, "cell": cells, "dof": dofs}
    numbers = {"node": node_of, "owned node": owned_of, "cell": cell_of, "dof": dof_of}
    selected = selected_rows(model, rows, numbers)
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


def _gauge(gauge: Gauge, place_of: Indices) -> Gauge:
    kept = kept_rows(place_of, gauge.rows)
    return replace(gauge, rows=place_of[gauge.rows[kept]], weights=gauge.weights[kept])


def _with_facets(fluid: FluidLoad, mesh: Mesh, node_of: Indices, cell_of: Indices) -> FluidLoad:
    def facets(blocks: tuple[CellBlock, ...]) -> tuple[CellBlock, ...]:
        if cell_of.min() < 0:
            blocks = tuple(
                CellBlock(b.kind, b.nodes[kept_rows(cell_of, cells_behind(mesh, b))])
                for b in blocks
            )
        return tuple(CellBlock(b.kind, node_of[b.nodes]) for b in blocks if len(b.nodes))

    return replace(fluid, wall=facets(fluid.wall), surface=facets(fluid.surface))
