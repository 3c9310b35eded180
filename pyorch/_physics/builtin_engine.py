"""The built-in engine: Newton's method with a line search on the energy."""

from importlib.util import find_spec

import numpy as np

from pyorch._arrays import Floats, Indices, Mask
from pyorch._behaviour import load_behaviour
from pyorch._case.model import Model
from pyorch._errors import ConvergenceError, InputError
from pyorch._linalg.cholesky import Cholesky
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.lagged import LaggedSolver, Preconditioner
from pyorch._linalg.line_search import LineSearch
from pyorch._mesh.mesh import CellBlock
from pyorch._physics.engine import Response
from pyorch._physics.solid import Material, SolidPart

_MAX_NEWTON_STEPS = 200
_MAX_SEARCHES = 20
_MULTIGRID_FROM = 300_000  # 3D unknowns; see docs/performance.md


class BuiltinEngine:
    """Expects the nodes in a good order of elimination."""

    def __init__(self, model: Model, graph: NodeGraph) -> None:
        mesh = model.mesh
        self._model = model
        self._graph = graph
        self._parts = _solid_parts(model, graph)
        free = np.ones(mesh.points.shape, dtype=bool)
        free.flat[model.fixed_dofs] = False
        self._linear = LaggedSolver(graph, free, _preconditioner(model, graph, free))
        self._matrix = np.zeros((graph.entry_count, mesh.dimension, mesh.dimension))
        self._load = np.nan
        self._external = self._imposed = self._internal = self._residual = np.empty(0)
        self._stiffness = np.empty(0)
        self._stored = self._rounding = 0.0

    def solve(
        self, load: float, damage: Floats, guess: Floats, tolerance: float, reduction: float = 0.0
    ) -> Response:
        model = self._model
        # At a new load the guess often passes as it stands, and no tangent is needed.
        if predicted := load != self._load:
            self._load = load
            self._external = model.external_force.at(load)
            self._imposed = model.fixed_displacement.at(load)
        for cells, part in self._parts:
            part.set_damage(damage[cells])
        displacement = guess.copy()
        displacement[model.fixed_dofs] = self._imposed
        self._evaluate(displacement, tangent=not predicted)
        target = max(tolerance, reduction * self._unbalanced())
        for _ in range(_MAX_NEWTON_STEPS):
            if (unbalanced := self._unbalanced()) <= target:
                return self._response(displacement)
            self._assemble(displacement)
            accuracy = max(target / 2, unbalanced / 300, self._rounding / 2)
            step = self._linear.solve(self._matrix, self._residual, accuracy)
            displacement = self._search_line(displacement, step)
        raise ConvergenceError(
            f"the forces are out of balance by {unbalanced:.3g} after {_MAX_NEWTON_STEPS} Newton "
            f"steps, where {target:.3g} is allowed"
        )

    def fields(self) -> dict[str, Floats]:
        fields = {name: np.empty((self._model.mesh.cell_count, 6)) for name in ("strain", "stress")}
        for cells, part in self._parts:
            for name, values in part.tensors().items():
                fields[name][cells] = values
        return fields

    def commit(self) -> None:
        for _, part in self._parts:
            part.commit()

    def close(self) -> None:
        """There is nothing to release."""

    def _evaluate(self, displacement: Floats, tangent: bool) -> None:
        self._internal = np.zeros(len(displacement))
        self._stored = sum(
            part.integrate(displacement, self._internal, tangent) for _, part in self._parts
        )
        self._residual = self._external - self._internal
        self._residual[self._model.fixed_dofs] = 0

    def _unbalanced(self) -> float:
        """The residual's norm, or zero where it is lost in the rounding of the forces."""
        norm = float(np.linalg.norm(self._residual))
        if not np.isfinite(norm):
            raise ConvergenceError("the internal forces are not finite")
        return norm if norm > self._rounding else 0.0

    def _assemble(self, displacement: Floats) -> None:
        for _, part in self._parts:
            part.update_stiffness(self._matrix)
        if not len(self._stiffness):
            self._stiffness = self._matrix[self._graph.diagonal].diagonal(0, 1, 2).ravel()
        forces = np.linalg.norm(self._stiffness * displacement)
        self._rounding = float(4 * np.finfo(float).eps * forces)

    def _search_line(self, start: Floats, step: Floats) -> Floats:
        """A point along `step` that lowers the energy, which is convex; the last one evaluated."""
        stored, slope = self._stored, -float(self._residual @ step)
        work = float(self._external @ step)
        bracket, length = LineSearch(slope), 1.0
        for search in range(_MAX_SEARCHES):
            point = start + length * step
            self._evaluate(point, tangent=False)
            slope_here = -float(self._residual @ step)
            fallen = self._stored - stored - length * work <= 0.1 * length * slope
            # Close to balance the energy's fall is lost in rounding, but its slope is not.
            if abs(slope_here) <= -slope / 4 or (fallen and slope_here > 0):
                break
            if search == 0 and slope_here < 0:
                break
            length = bracket.narrow(length, slope_here)
        return point

    def _response(self, displacement: Floats) -> Response:
        driving_energy = np.empty(self._model.mesh.cell_count)
        for cells, part in self._parts:
            driving_energy[cells] = part.driving_energy()
        return Response(
            displacement, self._internal, driving_energy, self._stored, self._unbalanced()
        )


def _solid_parts(model: Model, graph: NodeGraph) -> list[tuple[Indices | slice, SolidPart]]:
    """A part for each kind of cell in each region, with the numbers of its cells."""
    parts: list[tuple[Indices | slice, SolidPart]] = []
    for region in model.regions:
        behaviour = load_behaviour(
            model.library, region.behaviour, model.hypothesis, model.solver.driver
        )
        material = Material(behaviour, region.properties, region.axes)
        for block, span in model.mesh.block_spans():
            chosen = np.flatnonzero((region.cells >= span.start) & (region.cells < span.stop))
            if len(chosen):
                chosen = chosen[np.argsort(region.cells[chosen])]
                cells = region.cells[chosen]
                own = CellBlock(block.kind, block.nodes[cells - span.start])
                part = SolidPart(model.mesh.points, own, material.of(chosen), graph)
                parts.append((span if len(cells) == len(block.nodes) else cells, part))
    return parts


def _preconditioner(model: Model, graph: NodeGraph, free: Mask) -> Preconditioner:
    choice, available = model.solver.linear, find_spec("pyamg") is not None
    if choice == "multigrid" and not available:
        raise InputError('solver.linear = "multigrid" needs PyAMG: pip install pyamg')
    large = model.mesh.dimension == 3 and free.sum() >= _MULTIGRID_FROM
    if choice == "multigrid" or (choice == "auto" and large and available):
        from pyorch._linalg.multigrid import Multigrid

        return Multigrid(graph, model.mesh.points, free)
    return Cholesky(graph, np.arange(graph.node_count), free, ordered=True)
