"""A model on chosen nodes and cells, in a chosen order: all of them, or those of one rank."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._fem.loads import cells_behind
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._model.model import Fluid, Gauge, Model, Schedule, Temperature, Tool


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
    fixed = _kept(dof_of, model.fixed_dofs)
    fixed = fixed[np.argsort(dof_of[model.fixed_dofs[fixed]])]
    held = _kept(node_of, model.fixed_damage_nodes)
    reactions = {name: dof_of[each] for name, each in model.reaction_dofs.items()}
    return replace(
        model,
        mesh=Mesh(mesh.points[nodes], tuple(each for each in blocks if len(each.nodes))),
        regions=tuple(replace(r, cells=cell_of[r.cells]) for r in regions if len(r.cells)),
        toughness=model.toughness[cells],
        mesh_factor=model.mesh_factor[cells],
        loss_rate=_rows(model.loss_rate, cells),
        structure=_rows(model.structure, cells),
        initial_damage=model.initial_damage[nodes],
        fixed_damage_nodes=node_of[model.fixed_damage_nodes[held]],
        fixed_damage=model.fixed_damage[held],
        fixed_dofs=dof_of[model.fixed_dofs[fixed]],
        fixed_displacement=_schedule(model.fixed_displacement, fixed),
        external_force=_schedule(model.external_force, dofs),
        force_weights=model.force_weights[dofs],
        gauges=tuple(
            _gauge(each, owned_of if each.field == "displacement" else cell_of)
            for each in model.gauges
        ),
        tools=tuple(_tool(each, owned_of) for each in model.tools),
        initial_stress=_rows(model.initial_stress, cells),
        temperature=model.temperature and _temperature(model.temperature, node_of, cells),
        fluid=model.fluid and _fluid(model.fluid, mesh, node_of, cell_of),
        reaction_dofs={name: v[(v >= 0) & (v < owned_dofs)] for name, v in reactions.items()},
    )


def _kept(place_of: Indices, numbers: Indices) -> Indices:
    return np.flatnonzero(place_of[numbers] >= 0)


def _rows(values: Floats | None, rows: Indices) -> Floats | None:
    return None if values is None else values[rows]


def _schedule(schedule: Schedule, rows: Indices) -> Schedule:
    terms = tuple(replace(term, values=term.values[rows]) for term in schedule.terms)
    return Schedule(schedule.constant[rows], terms)


def _gauge(gauge: Gauge, place_of: Indices) -> Gauge:
    kept = _kept(place_of, gauge.rows)
    return replace(gauge, rows=place_of[gauge.rows[kept]], weights=gauge.weights[kept])


def _tool(tool: Tool, node_of: Indices) -> Tool:
    kept = _kept(node_of, tool.nodes)
    return replace(
        tool,
        nodes=node_of[tool.nodes[kept]],
        normals=tool.normals[kept],
        gaps=tool.gaps[kept],
        areas=tool.areas[kept],
    )


def _temperature(heat: Temperature, node_of: Indices, cells: Indices) -> Temperature:
    kept = _kept(node_of, heat.nodes)
    return replace(
        heat,
        expansion=heat.expansion[cells],
        nodes=node_of[heat.nodes[kept]],
        change=_schedule(heat.change, kept),
        diffusivity=_rows(heat.diffusivity, cells),
    )


def _fluid(fluid: Fluid, mesh: Mesh, node_of: Indices, cell_of: Indices) -> Fluid:
    def facets(blocks: tuple[CellBlock, ...]) -> tuple[CellBlock, ...]:
        if cell_of.min() < 0:
            blocks = tuple(
                CellBlock(b.kind, b.nodes[_kept(cell_of, cells_behind(mesh, b))]) for b in blocks
            )
        return tuple(CellBlock(b.kind, node_of[b.nodes]) for b in blocks if len(b.nodes))

    sources = node_of[fluid.sources]
    return replace(
        fluid, sources=sources[sources >= 0], wall=facets(fluid.wall), surface=facets(fluid.surface)
    )
