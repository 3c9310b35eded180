"""PETSc's conjugate gradients or GMRES, preconditioned by multigrid or by MUMPS's factor."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from pyorch._arrays import Floats, Mask
from pyorch._errors import ConvergenceError
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.petsc.matrix import SharedMatrix, defaults, explained
from pyorch._linalg.rigid import orthonormal, rigid_modes
from pyorch._ranks import Ranks

_REUSE, _CLEAR = "pc_gamg_reuse_interpolation", "mat_product_clear"
_MULTIGRID = {
    _REUSE: "false",  # a crack changes which nodes move together
    "pc_gamg_threshold": 0.01,  # and cells that are broken join none
    "pc_gamg_coarse_eq_limit": 500,
    "mg_levels_pc_type": "jacobi",
}
# Broken cells with no residual stiffness leave the matrix singular, and a crack changes the pivots.
_MUMPS = {"mat_mumps_icntl_24": 1, "mat_mumps_icntl_14": 100}
_RENEWAL = {True: 8, False: 25}  # in iterations, for a factor and for multigrid
_MOST_ITERATIONS = 500
_Reason = PETSc.KSP.ConvergedReason


def can_factorise() -> bool:
    return bool(PETSc.Sys.hasExternalPackage("mumps"))


class PetscSolver:
    """Solves a sequence of matrices, each much like the last, as `LaggedSolver` does.

    The preconditioner is renewed once the extra iterations have added up to the cost of doing so.
    `free` is (nodes, unknowns a node). PETSc's options for this solver start with `name` and "_".
    """

    def __init__(
        self,
        ranks: Ranks,
        graph: NodeGraph,
        points: Floats,
        free: Mask,
        name: str,
        factor: bool,
        symmetric: bool = True,
    ) -> None:
        self._ranks, self._graph, size = ranks, graph, free.shape[1]
        self._matrix = SharedMatrix(ranks, graph, size, symmetric)
        self._free = free.ravel()
        fixed = np.flatnonzero(~ranks.owned(self._free))
        self._fixed = (self._matrix.first_row + fixed).astype(PETSc.IntType)
        whole = self._matrix.whole
        self._solution, self._force = whole.createVecs()
        self._residual = self._force.duplicate()

        self._ksp = PETSc.KSP().create(self._matrix.comm)
        self._prefix = f"{name}_"
        self._ksp.setOptionsPrefix(self._prefix)
        self._ksp.setOperators(whole)
        self._ksp.setType(PETSc.KSP.Type.CG if symmetric else PETSc.KSP.Type.GMRES)
        self._ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        preconditioner = self._ksp.getPC()
        exact = PETSc.PC.Type.CHOLESKY if symmetric else PETSc.PC.Type.LU
        preconditioner.setType(exact if factor else PETSc.PC.Type.GAMG)
        if factor:
            preconditioner.setFactorSolverType(PETSc.Mat.SolverType.MUMPS)
        self._ksp.setTolerances(max_it=_MOST_ITERATIONS)
        with explained(), defaults(self._prefix, _MUMPS | _MULTIGRID):
            self._ksp.setFromOptions()
            is_gamg = preconditioner.getType() == PETSc.PC.Type.GAMG
            anew = is_gamg and not PETSc.Options(self._prefix).getBool(_REUSE, True)
        if size > 1 and (is_gamg or not factor):
            whole.setNearNullSpace(self._rigid_modes(points))
        # GAMG may free the workspace of its products, unless it is to repeat them. On several ranks
        # that is a sixth of the memory. The option has no prefix, and so must not outlast a solve.
        self._unprefixed = {_CLEAR: True} if anew else {}
        self._renewal = _RENEWAL[factor]
        self._extra_work, self._per_decade = np.inf, 0.0

    def solve(
        self, matrix: Floats, force: Floats, tolerance: float, weights: Floats | float = 1.0
    ) -> Floats:
        """As `LinearSolver.solve`."""
        ranks, size = self._ranks, matrix.shape[1]
        weights = np.broadcast_to(weights, force.shape)
        first = ranks.norm(weights * force)
        if first <= tolerance:
            return np.zeros_like(force)
        with explained():
            self._matrix.assemble(matrix)
            typical = ranks.largest(matrix[self._graph.diagonal].mean(axis=0)) / size
            self._matrix.whole.zeroRowsColumns(self._fixed, typical)
            self._force.array[:] = ranks.owned(force)
            goal = _Goal(ranks, ranks.owned(weights), self._residual, tolerance, first)
            decades = max(goal.digits, 1)
            if self._extra_work <= self._renewal:
                expected = self._per_decade * decades
                met = self._iterate(goal, False, int(2 * expected) + self._renewal)
                extra = max(self._ksp.getIterationNumber() - expected - 1, 0)
                self._extra_work += extra if met else np.inf
            else:
                met = False
            if not met:
                self._iterate(goal, True, np.inf)
                self._extra_work = 0.0
                self._per_decade = self._ksp.getIterationNumber() / decades
        solution = np.zeros_like(force)
        ranks.owned(solution)[:] = self._solution.array_r
        if not 0 < ranks.largest(solution) < np.inf:
            raise ConvergenceError("the stiffness matrix is not positive definite")
        return ranks.copy_shared(solution) * self._free

    def _iterate(self, goal: "_Goal", renew: bool, most: float) -> bool:
        self._ksp.getPC().setReusePreconditioner(not renew)
        self._ksp.setConvergenceTest(goal, (most,))
        with defaults(self._prefix, _MUMPS | _MULTIGRID), defaults(None, self._unprefixed):
            self._ksp.solve(self._force, self._solution)
        return bool(self._ksp.getConvergedReason() > 0)

    def _rigid_modes(self, points: Floats) -> Any:
        ranks = self._ranks
        centre = ranks.sum(points.mean(axis=0)) / ranks.count
        modes = rigid_modes((points - centre) / ranks.extent(points).max()).reshape(points.size, -1)
        basis = ranks.owned(orthonormal(ranks, modes)).T
        vectors = [self._force.duplicate() for _ in basis]
        for vector, values in zip(vectors, basis, strict=True):
            vector.array[:] = values
        return PETSc.NullSpace().create(vectors=vectors, comm=self._matrix.comm)


class _Goal:
    """Ends the iteration on the weighted norm of the residual.

    PETSc knows the plain norm for nothing. The weighted one is worked out only once the last ratio
    of the two says that it may be small enough.
    """

    def __init__(
        self, ranks: Ranks, weights: Floats, residual: Any, tolerance: float, first: float
    ) -> None:
        self._ranks, self._weights, self._residual = ranks, weights, residual
        self._tolerance, self._first, self._ratio = tolerance, first, 1.0
        self.digits = float(np.log10(first / tolerance))

    def __call__(self, ksp: Any, iteration: int, plain: float, most: float) -> Any:
        if not np.isfinite(plain):
            return _Reason.DIVERGED_NANORINF
        if iteration == 0:
            self._ratio = min(self._first / plain, 1)
        elif self._ratio * plain <= self._tolerance:
            weighted = self._weights * ksp.buildResidual(self._residual).array_r
            norm = np.sqrt(self._ranks.sum(float(weighted @ weighted)))
            # Rounding stops the true residual, while the one that the iteration keeps falls on.
            if norm <= self._tolerance or plain <= self._residual.norm() / 10:
                return _Reason.CONVERGED_ATOL
            self._ratio = norm / plain
        return _Reason.DIVERGED_MAX_IT if iteration >= most else None
