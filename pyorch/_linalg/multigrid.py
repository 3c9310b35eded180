"""Smoothed-aggregation multigrid by PyAMG, for models too large to factorise."""

import numpy as np
import pyamg
from scipy import sparse

from pyorch._arrays import Floats, Mask
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.rigid import rigid_modes


class Multigrid:
    """One V-cycle, as an approximate inverse of a block matrix with fixed dofs left at zero."""

    iterations_per_decade = 8.0
    cost = 40.0

    def __init__(self, graph: NodeGraph, points: Floats, free: Mask) -> None:
        self._graph = graph
        self._free = free
        modes = rigid_modes((points - points.mean(axis=0)) / np.ptp(points, axis=0).max())
        self._modes = (modes * free[..., None]).reshape(free.size, -1)

    def update(self, matrix: Floats) -> None:
        graph, free = self._graph, self._free
        rows = np.repeat(np.arange(graph.node_count), np.diff(graph.starts))
        blocks = matrix * (free[rows, :, None] & free[graph.columns, None, :])
        blocks[graph.diagonal] += matrix[graph.diagonal] * np.eye(free.shape[1]) * ~free[:, None]
        blocks /= (scale := blocks.max())
        # PyAMG draws on NumPy's global generator; a run must repeat, and leave the user's alone.
        users_state = np.random.get_state()  # noqa: NPY002
        np.random.seed(0)  # noqa: NPY002
        try:
            hierarchy = pyamg.smoothed_aggregation_solver(
                sparse.bsr_array((blocks, graph.columns, graph.starts)),
                B=self._modes,
                presmoother=("block_gauss_seidel", {"sweep": "forward"}),
                postsmoother=("block_gauss_seidel", {"sweep": "backward"}),
                improve_candidates=None,
                max_coarse=100,
            )
        finally:
            np.random.set_state(users_state)  # noqa: NPY002
        self._cycle = hierarchy.aspreconditioner()
        self._weights = free.ravel() / scale

    def solve(self, force: Floats) -> Floats:
        solution: Floats = self._weights * (self._cycle @ force)
        return solution
