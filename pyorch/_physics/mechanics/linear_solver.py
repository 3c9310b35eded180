"""The choice of the linear solver for the displacement."""

from functools import partial
from importlib.util import find_spec

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._errors import InputError
from pyorch._linalg.cholesky import LU, Cholesky
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.lagged import LaggedSolver
from pyorch._linalg.solver import LinearSolver
from pyorch._mesh.mesh import Mesh
from pyorch._model.model import Model
from pyorch._ranks import Ranks

_MULTIGRID_FROM = 10_000  # 3D unknowns; see docs/performance.md
_CRACKED = 0.7  # the damage of a cell that has lost nine tenths of its stiffness


def check_linear_solver(model: Model, ranks: Ranks) -> None:
    if ranks.distributed:
        from pyorch._linalg.petsc.linear import can_factorise

        if model.solver.linear == "cholesky" and not can_factorise():
            raise InputError('solver.linear = "cholesky" needs a PETSc that was built with MUMPS')
    elif model.solver.linear == "multigrid" and find_spec("pyamg") is None:
        raise InputError('solver.linear = "multigrid" needs PyAMG: pip install pyamg')


def linear_solver(
    model: Model, graph: NodeGraph, free: Mask, damage: Floats, symmetric: bool = True
) -> LinearSolver:
    """The caller keeps `damage` (cells,) up to date, in place."""
    mesh, choice = model.mesh, model.solver.linear
    if mesh.ranks.distributed:
        from pyorch._linalg.petsc.linear import PetscSolver, can_factorise

        factor = choice == "cholesky" or (
            choice == "auto" and mesh.dimension == 2 and can_factorise()
        )
        return PetscSolver(mesh.ranks, graph, mesh.points, free, "displacement", factor, symmetric)
    large = mesh.dimension == 3 and free.sum() >= _MULTIGRID_FROM
    if choice == "multigrid" or (choice == "auto" and large and find_spec("pyamg")):
        from pyorch._linalg.multigrid import MultigridSolver

        cracked = partial(_cracked_nodes, mesh, damage)
        return MultigridSolver(graph, mesh.points, free, cracked, symmetric)
    whole = (Cholesky if symmetric else LU)(graph, np.arange(graph.node_count), free, ordered=True)
    return LaggedSolver(graph, free, whole, symmetric)


def _cracked_nodes(mesh: Mesh, damage: Floats) -> Mask:
    cracked = np.zeros(mesh.node_count, dtype=bool)
    for block, span in mesh.block_spans():
        cracked[block.nodes[damage[span] > _CRACKED]] = True
    return cracked
