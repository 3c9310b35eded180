"""The change of temperature at the nodes: given, read from a series, or diffusing."""

from collections.abc import Sequence

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._errors import InputError, blame
from pyorch._fem.scalar import ScalarForms
from pyorch._linalg.cholesky import Cholesky
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.lagged import LaggedSolver
from pyorch._linalg.solver import LinearSolver
from pyorch._materials.behaviour.points import ROOM_TEMPERATURE
from pyorch._mesh.series import Series
from pyorch._model.model import Model, Temperature
from pyorch._physics.mechanics.engine import Instant
from pyorch._physics.mechanics.solid import SolidPart

_GAMMA = 1 - np.sqrt(0.5)
_PARTS = 6  # of a time step that is long beside the time gone by
_ACCURACY = 1e-8
_ROUNDING = 1e-9  # of a time
_UNCHANGED = 1e-8  # of the largest temperature of a series


def check_series(model: Model) -> None:
    """Refuse a series that does not cover the body and the steps, before the solve."""
    if model.temperature is None or model.temperature.series is None:
        return
    with blame("temperature.series"):
        series = Series(*model.temperature.series, model.mesh)
        if model.adaptation is None:  # else the problem has checked its coarse mesh
            series.check_covers()
        (start, end), last = series.times[[0, -1]], model.times[-1]
        if last > end * (1 + _ROUNDING):
            raise InputError(
                f"it ends at time {end:g}, and the steps at {last:g}: give them a shorter duration"
            )
        if start > last * (1 + _ROUNDING):
            raise InputError(
                f"it starts at time {start:g}, and the steps end at {last:g}: begin them with "
                f"{{ duration = {start:.12g}, count = 1 }}, which waits for it"
            )
        series.check()


def refuse_changed_series(model: Model, memory: Floats) -> None:
    """A series may have grown since the `memory` of the whole body was stored, but not changed."""
    given = model.temperature
    assert given is not None and given.series is not None
    series, (change, at) = Series(*given.series, model.mesh), _unpacked(memory)
    now = series.at(at.time)
    gap = np.abs(now - np.asarray(_initial(given, series)) - change).max()
    if gap > _UNCHANGED * np.abs(now).max():
        raise InputError(
            f"cannot resume, since temperature.series has changed: at time {at.time:g} it is off "
            f"by up to {gap:.3g}. Undo that, or run into another folder"
        )


class TemperatureField:
    """`change` (nodes,) is that at the instant of the last `begin`. Cracks do not alter it."""

    def __init__(self, model: Model, graph: NodeGraph, parts: Sequence[SolidPart]) -> None:
        assert model.temperature is not None
        self._given = given = model.temperature
        self._mesh, self._parts = model.mesh, parts
        with model.mesh.ranks.together():
            self._series = given.series and Series(*given.series, model.mesh)
        self._initial = _initial(given, self._series)
        self._diffusion = None if given.diffusivity is None else _Diffusion(model, graph)
        self.change = np.zeros(model.mesh.node_count)
        self._at = Instant(0.0)
        self._heat_the_solid()
        self.commit()

    def begin(self, at: Instant) -> None:
        given, self._at = self._given, at
        if self._series is not None:
            self.change = self._series.at(at.time) - np.asarray(self._initial)
        elif self._diffusion is not None:
            self.change = self._diffusion.advance(self._committed, self._start, at)
        else:
            self.change = np.empty_like(self.change)
            self.change[given.nodes] = given.change.at(at.load)
        self._heat_the_solid()

    def in_cells(self, default: float) -> Floats:
        """The temperature, counted from `default` if the case gives no initial one."""
        initial = self._initial
        return self._mesh.cell_means(self.change + (default if initial is None else initial))

    def _heat_the_solid(self) -> None:
        strain = self._mesh.cell_means(self.change)[:, None] * self._given.expansion
        whole = self.in_cells(ROOM_TEMPERATURE)
        for part in self._parts:
            assert part.eigenstrain is not None
            part.eigenstrain.set_thermal(strain[part.cells])
            part.set_temperature(whole[part.cells])

    def commit(self) -> None:
        self._committed, self._start = self.change, self._at

    def memory(self) -> Floats:
        return np.append(self._committed, [self._start.load, self._start.time])

    def recall(self, memory: Floats) -> None:
        self.change, self._at = _unpacked(memory)
        self._heat_the_solid()
        self.commit()


def _initial(given: Temperature, series: Series | None) -> Floats | float | None:
    """The temperature that the change counts from, if the case knows it."""
    if given.initial is None and series is not None:
        return series.at(series.times[0])
    return given.initial


def _unpacked(memory: Floats) -> tuple[Floats, Instant]:
    """The change (nodes,) and the instant that `TemperatureField.memory` has joined."""
    return memory[:-2], Instant(float(memory[-2]), time=float(memory[-1]))


class _Diffusion:
    """∂T/∂t = ∇·(κ ∇T), with lumped capacities and Alexander's two-stage L-stable method."""

    def __init__(self, model: Model, graph: NodeGraph) -> None:
        assert model.temperature is not None
        self._given, self._graph, mesh = model.temperature, graph, model.mesh
        ones, axisymmetric = np.ones(mesh.cell_count), model.hypothesis == "Axisymmetrical"
        forms = ScalarForms(mesh, graph, axisymmetric, ones, self._given.diffusivity)
        self._conduction, self._capacity = forms.diffusion, np.zeros(mesh.node_count)
        forms.add_mass(ones, np.zeros(graph.entry_count), self._capacity)
        self._free = np.ones((mesh.node_count, 1), dtype=bool)
        self._free[self._given.nodes] = False
        self._ranks, self._linear = mesh.ranks, _linear_solver(model, graph, self._free)

    def advance(self, change: Floats, start: Instant, end: Instant) -> Floats:
        span = end.time - start.time
        if span <= 0:
            return change
        parts = int(np.ceil(_PARTS * min(2 * span / end.time, 1)))
        matrix = _GAMMA * span / parts * self._conduction
        matrix[self._graph.diagonal] += self._capacity

        def stage(known: Floats, share: float) -> Floats:
            new = known.copy()
            load = start.load + share * (end.load - start.load)
            new[self._given.nodes] = self._given.change.at(load)
            left = (self._capacity * known - self._graph.multiply(matrix, new)) * self._free[:, 0]
            if not (size := self._ranks.norm(self._ranks.add_shared(left))):
                return new
            return new + self._linear.solve(matrix[:, None, None], left, _ACCURACY * size)

        for part in range(parts):
            first = stage(change, (part + _GAMMA) / parts)
            change = stage(change + (1 / _GAMMA - 1) * (first - change), (part + 1) / parts)
        return change


def _linear_solver(model: Model, graph: NodeGraph, free: Mask) -> LinearSolver:
    mesh = model.mesh
    if mesh.ranks.distributed:
        from pyorch._linalg.petsc.linear import PetscSolver

        return PetscSolver(mesh.ranks, graph, mesh.points, free, "temperature", factor=False)
    return LaggedSolver(
        graph, free, Cholesky(graph, np.arange(mesh.node_count), free, ordered=True)
    )
