"""A fluid at one pressure p, in the cracks that it can reach and in a borehole.

In a wet cell the behaviour works on the effective stress σ + p I, as in Terzaghi's principle. That
leaves an intact cell as it is, lets an open crack carry −p, and keeps a crack shut while p is below
the stress across it. The fluid's volume is the trace of the crack strain, plus what the borehole
has gained. Rock without damage is dry, so the pressure does not lower a cohesive law's strength,
the fault that Costa, Hu and Dolbow (arXiv 2305.07029) point out.
"""

from collections.abc import Sequence

import numpy as np

from pyorch._arrays import Floats
from pyorch._fem.loads import cell_pressure_forces, facet_pressure_forces, hoop_pressure_forces
from pyorch._linalg.roots import SecantSearch
from pyorch._model.model import FLUID_COLUMNS, Model
from pyorch._physics.flow.wetting import Wetting
from pyorch._physics.mechanics.engine import Instant
from pyorch._physics.mechanics.solid import SolidPart

_FIRST_GUESS = 100.0
_LEAST_SHARE = 0.01
_FLATTENING = 4.0  # how far the compliance may fall from one trial to the next


class Fluid:
    """With a given pressure. Its forces are this rank's share."""

    def __init__(self, model: Model, parts: Sequence[SolidPart]) -> None:
        assert model.fluid is not None
        self._model, self._fluid, self._parts, mesh = model, model.fluid, parts, model.mesh
        axisymmetric = model.hypothesis == "Axisymmetrical"
        self._in_cells = cell_pressure_forces(mesh, axisymmetric)
        wall = facet_pressure_forces(mesh, model.fluid.wall, axisymmetric)
        # Where a crack opens on the body's surface, its mouth is sealed.
        self._on_mouths = facet_pressure_forces(mesh, model.fluid.surface, axisymmetric) - wall
        self._on_wall = self._on_surface = self._unit_force = wall @ np.ones(mesh.cell_count)
        self._wetting, self.wetness = Wetting(model), np.zeros(mesh.cell_count)
        self.pressure = self._surface_volume = 0.0
        self._across = self._most_across = self._open_shares = np.zeros(mesh.cell_count)
        if mesh.dimension == 2 and model.initial_stress is not None:
            self._most_across = np.maximum(-model.initial_stress[:, 2], 0)
        self._hoops = hoop_pressure_forces(mesh) if axisymmetric else None

    def begin(self, at: Instant) -> None:
        self.pressure = float(self._fluid.amount.at(at.load)[0])

    def set_damage(self, damage: Floats) -> None:
        self.wetness, self._open_shares = self._wetting(damage)
        self._on_surface = self._on_mouths @ self._open_shares + self._on_wall
        self._unit_force = self._in_cells @ self.wetness + self._on_surface
        self._press(self.pressure)

    def add_forces(self, displacement: Floats, force: Floats) -> float:
        self._surface_volume = float(self._on_surface @ displacement)
        own = self.pressure * self._unit_force
        if self._hoops is not None:
            own += self._hoops @ self._across
        force += own
        return -float(own @ displacement)

    def update_stiffness(self, matrix: Floats) -> None:
        """A pressure has none."""

    def readings(self) -> dict[str, float]:
        volume = self._model.thickness * self.volume()
        return dict(zip(FLUID_COLUMNS, (self.pressure, volume), strict=True))

    def volume(self) -> float:
        cracks = sum(float(self.wetness[part.cells] @ part.crack_volumes()) for part in self._parts)
        return self._model.mesh.ranks.sum(cracks + self._surface_volume)

    def _press(self, pressure: float) -> None:
        self.pressure = pressure
        # No crack of a 2D model opens across its plane, so that way it only takes compression off.
        self._across = self.wetness * np.minimum(pressure, self._most_across)
        if self._hoops is not None:
            # An open crack holds the whole pressure. With less around the axis than along the
            # radius, a ring of broken cells would be drawn inwards.
            self._across += self._open_shares * np.maximum(pressure - self._most_across, 0)
        for part in self._parts:
            assert part.eigenstrain is not None
            part.eigenstrain.set_pressure(
                pressure * self.wetness[part.cells], self._across[part.cells]
            )


class InjectedFluid(Fluid):
    """With a given volume, whose multiplier is the pressure.

    At fixed damage the volume rises with the pressure, so the secant method finds that.
    `stiffness` (nodes,) is the intact body's.
    """

    def __init__(self, model: Model, parts: Sequence[SolidPart], stiffness: Floats) -> None:
        super().__init__(model, parts)
        self._ranks, self._whole_force = model.mesh.ranks, self._unit_force
        self._stiffness = stiffness.repeat(model.mesh.dimension)
        self._wanted = self._committed = self._compliance = 0.0
        self._lag: float | None = None
        self._shape = self._last = np.zeros(len(self._stiffness))

    def begin(self, at: Instant) -> None:
        self._wanted = float(self._fluid.amount.at(at.load)[0]) / self._model.thickness
        self.pressure = self._committed

    def set_damage(self, damage: Floats) -> None:
        super().set_damage(damage)
        self._whole_force = self._ranks.add_shared(self._unit_force.copy())
        if not self._compliance:  # from what it would be if each node moved alone
            alone = self._ranks.dot(self._whole_force**2, 1 / self._stiffness)
            self._compliance = _FIRST_GUESS * alone
        self._search = SecantSearch(self._compliance, 1)

    def net_share(self) -> float:
        """About the share of the pressure that opens the crack, and sets how exact it must be."""
        whole = abs(self.pressure) * self._compliance
        return max(abs(self._wanted) / whole, _LEAST_SHARE) if whole > abs(self._wanted) else 1.0

    def missing_force(self, weights: Floats | float) -> float:
        """The size of the force that the missing pressure would add, at a balanced state."""
        missing = (self._wanted - self.volume()) / self._compliance
        return abs(missing) * self._ranks.norm(weights * self._whole_force)

    def learn(self, displacement: Floats) -> None:
        """Note a balanced state as a trial."""
        self._lag = None
        search, least = self._search, self._compliance / _FLATTENING
        if search.add(self.pressure, self.volume() - self._wanted):
            # A slope far below the last is that of a closed crack, or the noise of inexact solves.
            if search.slope >= least and (step := self.pressure - search.trials[-2].x):
                self._shape = (displacement - self._last) / step
            search.slope = self._compliance = max(search.slope, least)
        self._last = displacement.copy()

    def correct(self, displacement: Floats) -> None:
        """Go to the next trial's pressure, and move `displacement` along."""
        pressure = self._search.next()
        displacement += (pressure - self.pressure) * self._shape
        self._press(pressure)

    def relax(self, rate: float) -> None:
        """In a moving body, set the next pressure as a spring would that creeps to the volume."""
        missing = (self._wanted - self.volume()) / self._compliance
        self.pressure += (1 + rate) * missing - (missing if self._lag is None else self._lag)
        self._lag = missing

    def commit(self) -> None:
        self._committed = self.pressure

    def memory(self) -> Floats:
        return np.array([self._committed, self._compliance])

    def recall(self, memory: Floats) -> None:
        self._committed, self._compliance = memory.tolist()
