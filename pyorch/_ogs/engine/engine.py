"""The OpenGeoSys engine: its Newton steps, with a line search on the energy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import ConvergenceError, InputError, RunError
from pyorch._materials.behaviour import library_path
from pyorch._materials.behaviour.bundled import LAST_STRESS, WHOLE_STRAIN
from pyorch._model.model import Model
from pyorch._ogs.engine.memory import SlipMemory
from pyorch._ogs.engine.session import require_ogs
from pyorch._ogs.engine.stepper import FROZEN, Solution, Stepper
from pyorch._ogs.integration import Integrals, integration_order, plain_tensors
from pyorch._ogs.writing.project import check_supported, foreign_behaviours, strength_behaviours
from pyorch._physics.mechanics.engine import Accuracy, CellFields, Instant, Response, boundary_share
from pyorch._physics.mechanics.solid import intact_stiffness

_MAX_NEWTON_STEPS = 100
_MAX_SEARCHES = 10
_MAX_FLOWING_STEPS = 400
# The share of the intact stiffness in the strength law's tangent: its start, floor and fall.
_FIRST_BLEND, _LEAST_BLEND, _BLEND_FALL = 1e-2, 1e-7, 3.0
# What conjugate gradients leave is smooth, and bends a slender body far more than its norm says.
_MARGIN = 100


@dataclass(frozen=True, eq=False)
class _State:
    solution: Solution
    internal_force: Floats
    meeting_forces: Floats
    stored: float
    unbalanced: Floats
    """(dofs,): the external less the internal force, and zero on the fixed dofs."""


def check_runnable(model: Model) -> None:
    """Raise InputError if this engine cannot run the model here."""
    check_supported(model)
    if foreign := foreign_behaviours(model):
        raise InputError(
            f"the OpenGeoSys engine cannot run {', '.join(foreign)}: it takes a time step for "
            "each iteration, which would corrupt a behaviour with a memory. Use `--engine "
            "builtin`, or `pyorch export` for a project at fixed damage."
        )
    _check_laws(model)
    require_ogs()
    if model.library != library_path():
        with TemporaryDirectory() as folder:
            try:
                Stepper(model, Path(folder)).close()
            except RunError as error:
                cause = str(error).partition(". Its log")[0]
                raise InputError(f"OpenGeoSys cannot use model.library: {cause}") from error


def _check_laws(model: Model) -> None:
    """The engine runs the splits under a brittle law, and the strength behaviours under theirs."""
    strength = strength_behaviours(model)
    for region in model.regions:
        if (region.behaviour in strength) != model.crack.yields:
            fault = f'{"with" if model.crack.yields else "without"} crack = "strength"'
        elif np.any(region.properties.get(FROZEN, 0)):
            fault = f"with a {FROZEN} of your own"
        else:
            continue
        raise InputError(
            f"the OpenGeoSys engine cannot run {region.behaviour} {fault}. Use `--engine builtin`."
        )


class OgsEngine:
    """With a brittle law, the answer depends on load and damage alone."""

    _accepted: Solution

    def __init__(self, model: Model, work_directory: Path) -> None:
        self._model = model
        self._load = np.nan
        self._integrals = Integrals(model, integration_order(model))
        self._prestressed = model.initial_stress is not None
        self.stiffness = np.repeat(intact_stiffness(model), model.mesh.dimension)
        self._memory = SlipMemory(model, self._integrals) if model.crack.yields else None
        self._blend = _FIRST_BLEND
        work_directory.mkdir(parents=True, exist_ok=True)
        self._stepper = Stepper(model, work_directory.absolute())
        self._initial_forces = _initial_forces(model, self._integrals)

    def solve(self, at: Instant, damage: Floats, guess: Floats, accuracy: Accuracy) -> Response:
        self._weights = accuracy.weights
        self._damage, self._external = damage, self._model.external_force.at(at.load)
        # Only without both is the energy known from the forces, which saves a time step.
        balance = (
            self._balance_fully if self._memory or self._prestressed else self._balance_brittle
        )
        return self._accept(balance(at.load, guess, accuracy), at.load)

    def fields(self) -> CellFields:
        solution, means = self._accepted, self._integrals.kelvin_means
        cracks: CellFields = self._memory.fields() if self._memory else dict
        return lambda: (
            {"strain": means(solution.strain), "stress": means(solution.stress)} | cracks()
        )

    def commit(self) -> None:
        if self._memory:
            self._memory.commit(self._stepper.commit(self._accepted.displacement, self._damage))

    def memory(self) -> dict[str, Floats]:
        return self._memory.arrays() if self._memory else {}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        if self._memory:
            self._stepper.recall(self._memory.recall(memory))

    def close(self) -> None:
        self._stepper.close()

    def _balance_brittle(self, load: float, guess: Floats, accuracy: Accuracy) -> _State:
        """With a `reduction`, take one Newton step: more do not shorten the fracture loop."""
        model, damage = self._model, self._damage
        tolerance, reduction, *_ = accuracy
        # Moving to the guess costs a time step, which pays at a new load but not within one.
        start = (self._accepted.displacement if reduction and load == self._load else guess).copy()
        start[model.fixed_dofs] = model.fixed_displacement.at(load)
        self._load = np.nan
        # With new damage where OpenGeoSys already stands, a check would cost as many time steps
        # as the Newton step that it seldom saves.
        if self._stepper.knows(start, damage) or not self._stepper.holds(start):
            state = self._state(self._stepper.evaluate(start, damage))
            if self._residual(state) <= tolerance:
                return state
        for _ in range(_MAX_NEWTON_STEPS):
            solution = self._newton_step(start, tolerance)
            stored = _half_work(start, solution.earlier_force)
            state, _ = self._search_line(start, stored, solution, tolerance)
            if reduction or self._residual(state) <= tolerance:
                return state
            start = state.solution.displacement
        raise self._unconverged(state, _MAX_NEWTON_STEPS, tolerance)

    def _balance_fully(self, load: float, guess: Floats, accuracy: Accuracy) -> _State:
        """Levenberg and Marquardt's method, since the tangent is singular where a crack flows."""
        start = guess.copy()
        start[self._model.fixed_dofs] = self._model.fixed_displacement.at(load)
        state = self._state(self._stepper.evaluate(start, self._damage))
        target = max(accuracy.tolerance, accuracy.reduction * self._residual(state))
        for steps in range(_MAX_FLOWING_STEPS):
            if self._residual(state) <= target or steps == accuracy.enough_steps:
                return state
            start = state.solution.displacement
            solution = self._newton_step(start, accuracy.tolerance)
            state, length = self._search_line(start, state.stored, solution, target)
            factor = 1 / length if length < 1 else 1 / _BLEND_FALL
            self._blend = float(np.clip(factor * self._blend, _LEAST_BLEND, 1))
        raise self._unconverged(state, _MAX_FLOWING_STEPS, target)

    def _newton_step(self, start: Floats, tolerance: float) -> Solution:
        left = max(tolerance / _MARGIN, self._rounding(start) / 2) / np.max(self._weights)
        return self._stepper.newton_step(start, self._damage, self._external, left, self._blend)

    def _unconverged(self, state: _State, steps: int, tolerance: float) -> ConvergenceError:
        return ConvergenceError(
            f"the forces are out of balance by {self._residual(state):.3g} after "
            f"{steps} Newton steps in OpenGeoSys, where {tolerance:.3g} is allowed. "
            f"Its log is {self._stepper.log}"
        )

    def _search_line(
        self, start: Floats, stored: float, solution: Solution, tolerance: float
    ) -> tuple[_State, float]:
        """The end of the step, or a point before it if the energy, which is convex, rose.

        `stored` is the energy at `start`. The share of the step that was taken is returned too.
        """
        step = solution.displacement - start
        slope = -float(self._unbalanced(solution.earlier_force) @ step)
        ceiling = self._potential(start, stored)
        state, length = self._state(solution), 1.0
        for _ in range(_MAX_SEARCHES):
            slope_here = -float(state.unbalanced @ step)
            potential = self._potential(state.solution.displacement, state.stored)
            # Close to balance the energy's fall is lost in rounding, but its slope is not.
            fallen = potential < ceiling or slope_here <= abs(slope) / 4
            if fallen or self._residual(state) <= tolerance:
                break
            length *= np.clip(slope / (slope - slope_here), 0.1, 0.5)
            state = self._state(self._stepper.evaluate(start + length * step, self._damage))
        return state, length

    def _state(self, solution: Solution) -> _State:
        force, sizes = self._integrals.internal_force(solution.stress)
        if not np.isfinite(force).all():
            # A NaN stays in OpenGeoSys's displacement for good, so the next solve starts it anew.
            self._stepper.close()
            raise ConvergenceError(
                f"the forces from OpenGeoSys are not finite. Its log is {self._stepper.log}"
            )
        if self._memory:
            stored = self._integrals.total(solution.variables["FreeEnergy"])
        elif self._prestressed:
            work = solution.variables[LAST_STRESS] * solution.variables[WHOLE_STRAIN]
            stored = self._integrals.total(work.sum(axis=1)) / 2
        else:
            stored = _half_work(solution.displacement, force)
        return _State(solution, force, sizes, stored, self._unbalanced(force))

    def _unbalanced(self, internal_force: Floats) -> Floats:
        unbalanced = self._external - internal_force
        unbalanced[self._model.fixed_dofs] = 0
        return unbalanced

    def _residual(self, state: _State) -> float:
        """The norm of the unbalanced force, or zero where it is lost in rounding."""
        norm = float(np.linalg.norm(self._weights * state.unbalanced))
        return norm if norm > self._rounding(state.solution.displacement) else 0.0

    def _rounding(self, displacement: Floats) -> float:
        forces = self._weights * (self.stiffness * np.abs(displacement) + self._initial_forces)
        return float(4 * np.finfo(float).eps * np.linalg.norm(forces))

    def _potential(self, displacement: Floats, stored: float) -> float:
        return stored - float(self._external @ displacement)

    def _accept(self, state: _State, load: float) -> Response:
        self._load = load
        self._accepted = solution = state.solution
        means = self._integrals.cell_means
        response = Response(
            solution.displacement.copy(),
            state.internal_force,
            state.meeting_forces,
            means(solution.variables["CrackDrivingEnergy"])[:, 0],
            state.stored,
            self._residual(state),
        )
        if self._prestressed:
            size = float(np.linalg.norm(state.meeting_forces))
            scale = boundary_share(size, self._model.mesh.node_count, self._model.mesh.dimension)
            response = replace(response, inner_force=scale)
        if not self._memory:
            return response
        self._memory.follow(solution, self._damage)
        cohesive = means(solution.variables["CohesiveEnergy"])[:, 0]
        return replace(response, cohesive_energy=cohesive, bedding_slip=self._memory.bedding_slip())


def _initial_forces(model: Model, integrals: Integrals) -> Floats | float:
    """(dofs,): how large the forces are that the initial stress cancels at each node."""
    if model.initial_stress is None:
        return 0.0
    stress = plain_tensors(model.initial_stress, model.mesh.dimension)[integrals.point_cells]
    return integrals.internal_force(stress)[1].repeat(model.mesh.dimension)


def _half_work(displacement: Floats, internal_force: Floats) -> float:
    """OpenGeoSys drops a behaviour's energy. Each split is homogeneous, so it is ½ ∫ σ:ε."""
    return float(displacement @ internal_force) / 2
