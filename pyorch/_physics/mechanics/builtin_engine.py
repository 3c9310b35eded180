"""The built-in engine: Newton's method with a line search."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import ConvergenceError
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.newton import Iterate, Line, newton
from pyorch._model.force_pattern import force_pattern
from pyorch._model.model import Model
from pyorch._physics.flow.crack_fluid import Fluid, InjectedFluid
from pyorch._physics.heat.temperature import TemperatureField, check_series
from pyorch._physics.mechanics.contact import Contact
from pyorch._physics.mechanics.engine import (
    ROUNDING,
    Accuracy,
    CellFields,
    Instant,
    Response,
    boundary_share,
)
from pyorch._physics.mechanics.force_term import ForceTerm, Memory
from pyorch._physics.mechanics.linear_solver import check_linear_solver, linear_solver
from pyorch._physics.mechanics.solid import intact_stiffness, solid_parts
from pyorch._ranks import Ranks

_MAX_PRESSURES = 60
_IDLE = 1e-7  # of the forces that the displacement would make in single cells


def check_runnable(model: Model, ranks: Ranks) -> None:
    """Raise InputError if this engine cannot run the whole model on these ranks."""
    check_linear_solver(model, ranks)
    check_series(model)


class BuiltinEngine:
    """Expects the nodes in a good order of elimination."""

    def __init__(self, model: Model, graph: NodeGraph) -> None:
        mesh = model.mesh
        self._model, self._ranks = model, mesh.ranks
        self._graph = graph
        with mesh.ranks.together():
            self._parts = list(solid_parts(model, graph))
        self._cohesive = mesh.ranks.any(any(part.cohesive for part in self._parts))
        self._node_count = mesh.ranks.sum(float(len(mesh.ranks.owned(mesh.points))))
        free = np.ones(mesh.points.shape, dtype=bool)
        free.flat[model.fixed_dofs] = False
        self._damage = np.zeros(mesh.cell_count)
        self._linear_solver = partial(linear_solver, model, graph, free, self._damage)
        self._linear, self._symmetric = self._linear_solver(), True
        self._has_potential = not mesh.ranks.any(
            not all(part.behaviour.has_potential for part in self._parts)
        )
        self._matrix = np.zeros((graph.entry_count, mesh.dimension, mesh.dimension))
        self._at: Instant | None = None
        self._weights: Floats | float = 1.0
        self._external = self._imposed = self._internal = self._sizes = np.empty(0)
        stiffness = intact_stiffness(model)
        self._contact = Contact(model, graph, stiffness) if model.tools else None
        if self._contact:
            np.add.at(stiffness, self._contact.nodes, self._contact.penalties)
            mesh.ranks.copy_shared(stiffness)
        self._term_force: Floats | None = None
        self.stiffness = np.repeat(stiffness, mesh.dimension)
        injected = model.fluid and model.fluid.injected
        self._injected = InjectedFluid(model, self._parts, stiffness) if injected else None
        self._fluid = self._injected or (Fluid(model, self._parts) if model.fluid else None)
        self._terms: list[ForceTerm] = [term for term in (self._contact, self._fluid) if term]
        self._temperature = (
            TemperatureField(model, graph, self._parts) if model.temperature else None
        )
        if self._temperature:
            self.commit()  # so that the behaviours start from its initial value
        self._stored = self._term_energy = self._rounding = self._target = 0.0

    def solve(self, at: Instant, damage: Floats, guess: Floats, accuracy: Accuracy) -> Response:
        model = self._model
        self._held = force_pattern(model) if np.isnan(at.load) else None
        if self._held is not None:
            self._held, at = self._held / self._ranks.norm(self._held), at._replace(load=0.0)
        # At a new load the guess often passes as it stands, and no tangent is needed.
        if predicted := at != self._at:
            self._at = at
            self._external = model.external_force.at(at.load)
            self._imposed = model.fixed_displacement.at(at.load)
            for term in self._terms:
                term.begin(at)
            if self._temperature:
                self._temperature.begin(at)
        self._damage[:] = damage
        for part in self._parts:
            part.points.time_step = at.time_step
            part.set_damage(damage[part.cells])
        self._weights = accuracy.weights
        displacement = self._ranks.copy_shared(guess.copy())
        displacement[model.fixed_dofs] = self._imposed
        if self._fluid:
            self._fluid.set_damage(damage)
        if self._injected:
            self._weights = self._weights / self._injected.net_share()
        self._target = accuracy.tolerance
        state = self._evaluate(displacement, tangent=not predicted)
        if np.isfinite(accuracy.tolerance):
            target = max(accuracy.tolerance, accuracy.reduction * state.residual)
            state = self._balance(state, target, accuracy.enough_steps)
            if self._injected:
                state = self._inject(self._injected, state, target, accuracy)
        response = self._response(state.point, state.residual)
        if self._injected and accuracy.relaxation:
            missing = self._injected.missing_force(self._weights)
            self._injected.relax(accuracy.relaxation)
            return replace(response, residual=max(state.residual, missing))
        return response

    def _inject(
        self, fluid: InjectedFluid, state: Iterate, target: float, accuracy: Accuracy
    ) -> Iterate:
        """From a balance at the last pressure, to one at the pressure that the volume needs."""
        for trial in range(_MAX_PRESSURES):
            fluid.learn(state.point)
            missing = fluid.missing_force(self._weights)
            if trial < 2:  # the first may be measured by a poor slope
                allowed = max(target, accuracy.reduction * missing / 3, self._rounding)
            if missing <= allowed:
                unbalanced = max(state.residual, missing if missing > self._rounding else 0)
                return state._replace(residual=unbalanced)
            fluid.correct(state.point)
            self._target = 0.0
            state = self._evaluate(state.point)
            exact = max(accuracy.tolerance / 3, min(allowed, state.residual / 10))
            state = self._balance(state, exact, accuracy.enough_steps)
        raise ConvergenceError("no pressure was found that gives the fluid its volume")

    def _balance(self, state: Iterate, target: float, most: int | None) -> Iterate:
        """From the last evaluation. Each balance shows anew which nodes stick to a tool."""
        self._target = target
        state = newton(self._ranks, self._linearise, state, target, most)
        while self._contact and self._contact.update_sticking():
            most = most if state.residual <= target else 0
            state = newton(self._ranks, self._linearise, self._evaluate(state.point), target, most)
        return state

    def fields(self) -> CellFields:
        count = self._model.mesh.cell_count
        captured = [(part.cells, part.fields()) for part in self._parts]
        others: dict[str, Floats] = {}
        # Every rank must have the same fields.
        if self._cohesive and not any(part.cohesive for part in self._parts):
            others |= {"mechanism": np.zeros(count), "crack_strain": np.zeros((count, 6))}
        if self._temperature:
            others["temperature"] = self._temperature.in_cells(0.0)
        if self._fluid:
            others["fluid_pressure"] = self._fluid.pressure * self._fluid.wetness

        def gathered() -> dict[str, Floats]:
            fields: dict[str, Floats] = dict(others)
            for cells, own in captured:
                for name, values in own().items():
                    fields.setdefault(name, np.zeros((count, *values.shape[1:])))[cells] = values
            return fields

        return gathered

    def commit(self) -> None:
        for keeper in self._with_memory().values():
            keeper.commit()

    def memory(self) -> dict[str, Floats]:
        return {name: keeper.memory() for name, keeper in self._with_memory().items()}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        self._at = None
        for name, keeper in self._with_memory().items():
            if name in memory:
                keeper.recall(memory[name])

    def close(self) -> None:
        """There is nothing to release."""

    def _with_memory(self) -> dict[str, Memory]:
        """The temperature comes first, since the behaviours remember it too."""
        keepers: dict[str, Memory | None] = {
            "temperature": self._temperature,
            "contact": self._contact,
            "fluid": self._injected,
        }
        keepers |= {f"part{i}": each for i, each in enumerate(self._parts) if each.has_memory}
        return {name: keeper for name, keeper in keepers.items() if keeper}

    def _evaluate(self, displacement: Floats, tangent: bool = False) -> Iterate:
        self._internal, self._sizes = np.zeros(len(displacement)), np.zeros(self._graph.node_count)
        ranks = self._ranks
        with ranks.together():
            stored = sum(
                part.integrate(displacement, self._internal, self._sizes, tangent)
                for part in self._parts
            )
        self._stored = ranks.sum(stored)
        ranks.add_shared(self._sizes)
        residual = self._external - ranks.add_shared(self._internal)
        if self._terms:
            force = self._term_force = np.zeros(len(displacement))
            energy = sum(term.add_forces(displacement, force) for term in self._terms)
            self._term_energy = ranks.sum(energy)
            residual += ranks.add_shared(force)
        residual[self._model.fixed_dofs] = 0
        if self._held is not None:  # the load takes up this part
            residual -= self._held * ranks.dot(self._held, residual)
        potential = None
        if self._has_potential:
            potential = self._stored + self._term_energy - ranks.dot(self._external, displacement)
        return Iterate(displacement, residual, self._unbalanced(displacement, residual), potential)

    def _unbalanced(self, displacement: Floats, residual: Floats) -> float:
        """The residual's norm, or zero where it is lost in the rounding of the forces."""
        norm = self._ranks.norm(self._weights * residual)
        if not np.isfinite(norm):
            raise ConvergenceError("the internal forces are not finite")
        if norm <= self._target:
            return norm
        error = ROUNDING * self.stiffness * np.abs(displacement)
        if self._model.inner_loads:
            error += ROUNDING * self._sizes.repeat(self._model.mesh.dimension)
        if self._contact:
            error += self._contact.rounding()
        self._rounding = self._ranks.norm(self._weights * error)
        return norm if norm > self._rounding else 0.0

    def _linearise(self, state: Iterate) -> Line:
        tolerance = max(self._target / 2, state.residual / 300, self._rounding / 2)
        if self._contact and self._contact.settle(state.point, self._external):
            state = self._evaluate(state.point)
        with self._ranks.together():
            for part in self._parts:
                part.update_stiffness(self._matrix)
        for term in self._terms:
            term.update_stiffness(self._matrix)
        if self._symmetric and self._ranks.any(
            not all(part.points.has_symmetric_tangent() for part in self._parts)
        ):
            self._linear, self._symmetric = self._linear_solver(symmetric=False), False
        step = self._linear.solve(self._matrix, state.force, tolerance, self._weights)
        if (held := self._held) is not None:
            rough = self._ranks.norm(self._weights * held) / 300
            along = self._linear.solve(self._matrix, held.copy(), rough, self._weights)
            step -= along * self._ranks.dot(held, step) / self._ranks.dot(held, along)
        if self._contact:
            floating = self._contact.floating()
            step -= floating @ self._ranks.dots(floating.T, step)
        return state, step, lambda length: self._evaluate(state.point + length * step)

    def _inner_force(self, displacement: Floats) -> float:
        """What the reactions would be if the stresses of an eigenstrain did not cancel.

        A body that expands or drifts freely has no stress at all, and so gets a floor.
        """
        if not (self._model.inner_loads or self._contact):
            return 0.0
        size = _IDLE * self._ranks.norm(self.stiffness * displacement)
        if self._model.initial_stress is not None or self._temperature:
            size = max(size, self._ranks.norm(self._sizes))
        return boundary_share(size, self._node_count, self._model.mesh.dimension)

    def _response(self, displacement: Floats, unbalanced: float) -> Response:
        driving_energy = np.empty(self._model.mesh.cell_count)
        for part in self._parts:
            driving_energy[part.cells] = part.mean("CrackDrivingEnergy")
        cohesive = slip = None
        if self._model.crack.has_memory:
            cohesive, slip = driving_energy.copy(), np.zeros_like(driving_energy)
            for part in filter(lambda part: part.cohesive, self._parts):
                cohesive[part.cells] = part.mean("CohesiveEnergy")
                slip[part.cells] = part.mean("BeddingSlip")
        factor = self._ranks.min(min(part.points.step_factor for part in self._parts))
        stored = self._stored
        if self._fluid:
            stored -= self._ranks.sum(sum(part.pressure_energy() for part in self._parts))
        return Response(
            displacement,
            self._internal,
            self._sizes,
            driving_energy,
            stored,
            unbalanced,
            factor,
            cohesive,
            slip,
            self._term_force,
            self._term_energy,
            {name: value for term in self._terms for name, value in term.readings().items()},
            self._inner_force(displacement),
            self._ranks,
        )
