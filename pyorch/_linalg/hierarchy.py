"""Smoothed-aggregation multigrid. PyAMG groups the nodes, and the rest is compiled and threaded."""

import numpy as np
from pyamg.aggregation import fit_candidates, standard_aggregation
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from pyorch._arrays import Floats, Mask
from pyorch._linalg import _solvers
from pyorch._linalg.blocks import apply, block_diagonal, block_rows, product, view
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.rigid import rigid_modes

_STRONG = 0.3  # a link, as a share of the strongest at either of its nodes
_WEAKEST = 0.01  # and as a share of their own stiffness
_COARSEST = 500  # unknowns


class Hierarchy:
    """One V-cycle, as an approximate inverse of a block matrix with fixed dofs left at zero."""

    iterations_per_decade = 4.0
    cost = 30.0

    def __init__(self, graph: NodeGraph, points: Floats, free: Mask) -> None:
        self._graph = graph
        modes = rigid_modes((points - points.mean(axis=0)) / np.ptp(points, axis=0).max())
        self._modes = (modes * free[..., None]).reshape(free.size, -1)
        pattern = _solvers.Blocks(graph.starts, graph.columns, np.empty(0))
        self._levels = [_solvers.LEVELS[free.shape[1], modes.shape[2]](pattern, free)]
        self._coarse_sizes: list[int] = []

    def update(self, matrix: Floats) -> None:
        stiffness = sparse.bsr_array((matrix, self._graph.columns, self._graph.starts))
        modes, size = self._modes, self._modes.shape[1]
        del self._levels[1:], self._coarse_sizes[:]
        while True:
            level = self._levels[-1]
            level.update(stiffness.data)
            tentative, modes = fit_candidates(_groups(stiffness, self._graph.dimension), modes)
            prolongation = _smoothed(tentative, stiffness, block_diagonal(level.inverses()))
            restriction = prolongation.T
            level.connect(view(prolongation), view(restriction))
            stiffness = product(restriction, product(stiffness, prolongation))
            self._coarse_sizes.append(len(modes))
            if len(modes) <= _COARSEST:
                break
            free = np.ones(len(modes), dtype=bool)
            self._levels.append(_solvers.LEVELS[size, size](view(stiffness), free))
        self._coarsest = _DenseFactor(stiffness.toarray())

    def update_finest(self, matrix: Floats) -> None:
        """The cycle stays positive definite, however old its coarse levels are."""
        self._levels[0].update(matrix)

    def solve(self, force: Floats, depth: int = 0) -> Floats:
        if depth == len(self._levels):
            return self._coarsest.solve(force)
        solution, coarse_force = np.empty(len(force)), np.zeros(self._coarse_sizes[depth])
        self._levels[depth].descend(force, solution, coarse_force)
        self._levels[depth].ascend(force, solution, self.solve(coarse_force, depth + 1))
        return solution


def _groups(matrix: sparse.bsr_array, dimension: int) -> sparse.csr_array:
    """(nodes, groups): groups of neighbours that move together.

    A link's strength is how hard it pulls one node after the other. So groups do not reach across
    an open crack, nor along a cell that is much longer than it is thick.
    """
    rows, columns = block_rows(matrix), matrix.indices
    traces = np.einsum("eii->e", matrix.data[:, :dimension, :dimension])
    own = traces[rows == columns]
    scale = np.where(own > 0, own, np.inf) ** -0.5
    pull = -traces * scale[rows] * scale[columns]
    least = np.maximum(_STRONG * np.maximum.reduceat(pull, matrix.indptr[:-1]), _WEAKEST)
    strong = pull > np.minimum(least[rows], least[columns])
    links = sparse.csr_array((strong, columns, matrix.indptr), (len(own), len(own)), copy=True)
    links.eliminate_zeros()
    # Groups that are laid down along a front pack more tightly, which saves a third of the cycles.
    order = reverse_cuthill_mckee(links, symmetric_mode=True)
    return standard_aggregation(links[order][:, order])[0][np.argsort(order)]


def _smoothed(
    tentative: sparse.bsr_array, matrix: sparse.bsr_array, inverse: sparse.bsr_array
) -> sparse.bsr_array:
    """(I − ω D⁻¹A) T, with the ω that leaves a random motion of the groups the least energy."""
    force = apply(matrix, tentative @ np.random.default_rng(0).normal(size=tentative.shape[1]))
    step = apply(inverse, force)
    curvature = step @ apply(matrix, step)
    length = step @ force / curvature if curvature > 0 else 0.0
    smoothed = product(-length * inverse, product(matrix, tentative))
    groups = np.full(len(matrix.indptr) - 1, -1)
    groups[block_rows(tentative)] = tentative.indices
    smoothed.data[smoothed.indices == groups[block_rows(smoothed)]] += tentative.data
    return smoothed


class _DenseFactor:
    """Cholesky's factor with pivoting, which leaves out the motions that nothing resists."""

    def __init__(self, matrix: Floats) -> None:
        diagonal = matrix.diagonal()
        scale = np.where(diagonal > 0, diagonal, np.inf) ** -0.5
        factor, pivots, rank, _ = lapack.dpstrf(scale[:, None] * matrix * scale, tol=1e-13)
        self._kept = pivots[:rank] - 1
        self._factor = np.asfortranarray(factor[:rank, :rank] / scale[self._kept])

    def solve(self, force: Floats) -> Floats:
        solution = np.zeros(len(force))
        if len(self._kept):
            solution[self._kept] = lapack.dpotrs(self._factor, force[self._kept])[0]
        return solution
