"""The solver's own numbering, in which neighbours lie close in memory and the factor is sparse."""

from dataclasses import replace

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.model import Model, Schedule
from pyorch._linalg.graph import NodeGraph
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._solve.state import Array


class Numbering:
    """`model` is the given one renumbered, and `mesh` that one's mesh as it was."""

    def __init__(self, model: Model, order: Indices | None = None) -> None:
        mesh, dimension = model.mesh, model.mesh.dimension
        self.mesh = mesh
        self.order = NodeGraph(mesh).elimination_order() if order is None else order
        self.node_of = np.argsort(self.order)
        blocks, cell_orders = [], []
        for block, span in mesh.block_spans():
            nodes = self.node_of[block.nodes]
            by_first_node = np.argsort(nodes.min(axis=1), kind="stable")
            blocks.append(CellBlock(block.kind, nodes[by_first_node]))
            cell_orders.append(by_first_node + span.start)
        cell_order = np.concatenate(cell_orders)
        self.cell_of = np.argsort(cell_order)

        dof_of = (self.node_of[:, None] * dimension + np.arange(dimension)).ravel()
        dof_order = np.argsort(dof_of)
        fixed_order = np.argsort(dof_of[model.fixed_dofs])
        heat, fluid = model.temperature, model.fluid
        self.model = replace(
            model,
            mesh=Mesh(mesh.points[self.order], tuple(blocks)),
            regions=tuple(replace(each, cells=self.cell_of[each.cells]) for each in model.regions),
            toughness=model.toughness[cell_order],
            mesh_factor=model.mesh_factor[cell_order],
            loss_rate=_rows(model.loss_rate, cell_order),
            structure=_rows(model.structure, cell_order),
            initial_damage=model.initial_damage[self.order],
            fixed_damage_nodes=self.node_of[model.fixed_damage_nodes],
            fixed_dofs=dof_of[model.fixed_dofs][fixed_order],
            fixed_displacement=_reordered(model.fixed_displacement, fixed_order),
            external_force=_reordered(model.external_force, dof_order),
            force_weights=model.force_weights[dof_order],
            gauges=tuple(
                replace(
                    g, rows=(self.node_of if g.field == "displacement" else self.cell_of)[g.rows]
                )
                for g in model.gauges
            ),
            tools=tuple(replace(tool, nodes=self.node_of[tool.nodes]) for tool in model.tools),
            initial_stress=_rows(model.initial_stress, cell_order),
            temperature=heat
            and replace(
                heat,
                expansion=heat.expansion[cell_order],
                nodes=self.node_of[heat.nodes],
                diffusivity=_rows(heat.diffusivity, cell_order),
            ),
            fluid=fluid
            and replace(
                fluid,
                sources=self.node_of[fluid.sources],
                wall=tuple(CellBlock(each.kind, self.node_of[each.nodes]) for each in fluid.wall),
            ),
            reaction_dofs={name: dof_of[dofs] for name, dofs in model.reaction_dofs.items()},
        )

    def in_mesh_order(self, array: Array) -> Floats:
        """A copy of the values, with their rows as the given mesh numbers its nodes or cells."""
        rows = {"node": self.node_of, "cell": self.cell_of}.get(array.place)
        return array.values.copy() if rows is None else array.values[rows]


def _rows(values: Floats | None, order: Indices) -> Floats | None:
    return None if values is None else values[order]


def _reordered(schedule: Schedule, order: Indices) -> Schedule:
    terms = tuple(replace(term, values=term.values[order]) for term in schedule.terms)
    return Schedule(schedule.constant[order], terms)
