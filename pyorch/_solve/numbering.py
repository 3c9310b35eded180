"""The solver's own numbering, in which neighbours lie close in memory and the factor is sparse."""

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._linalg.graph import NodeGraph
from pyorch._model.model import Model
from pyorch._solve.fields import Field
from pyorch._solve.selection import Selection, places, select_model


class Numbering:
    """`model` is the given one renumbered, and `mesh` that one's mesh as it was."""

    def __init__(self, model: Model, order: Indices | None = None) -> None:
        mesh = self.mesh = model.mesh
        order = NodeGraph(mesh).elimination_order() if order is None else order
        self.selection = Selection.of_all(mesh, order)
        self.node_of = places(order, mesh.node_count)
        self.cell_of = places(self.selection.cells, mesh.cell_count)
        self.model = select_model(model, self.selection)

    @property
    def order(self) -> Indices:
        """(nodes,): the whole mesh's numbers for the nodes of `model`."""
        return self.selection.nodes

    def in_mesh_order(self, field: Field) -> Floats:
        """A copy of the values, with their rows as `mesh` numbers its nodes or cells."""
        rows = {"node": self.node_of, "cell": self.cell_of}.get(field.place)
        return field.values.copy() if rows is None else field.values[rows]


class KeptNumbering(Numbering):
    """Of a model that stays as it is: a whole one, or the subdomain that `selection` has made."""

    def __init__(self, model: Model, selection: Selection | None = None) -> None:
        self.mesh, self.model = model.mesh, model
        self.node_of, self.cell_of = map(np.arange, (self.mesh.node_count, self.mesh.cell_count))
        self.selection = selection or Selection(self.node_of, self.cell_of, self.mesh.node_count)
