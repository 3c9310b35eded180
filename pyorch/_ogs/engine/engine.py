"""The OpenGeoSys engine: its Newton steps, with a line search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import ConvergenceError, InputError, RunError
from pyorch._linalg.newton import Iterate, Line, newton
from pyorch._materials.behaviour import library_path
from pyorch._materials.behaviour.bundled import LAST_STRESS, WHOLE_STRAIN
from pyorch._model.model import Model
from pyorch._ogs.engine.memory import SlipMemory
from pyorch._ogs.engine.session import require_ogs
from pyorch._ogs.engine.stepper import FROZEN, Solution, Stepper
from pyorch._ogs.integration import Integrals, integration_order, plain_tensors
from pyorch._ogs.writing.project import check_supported, foreign_behaviours, strength_behaviours
from pyorch._physics.mechanics.engine import (
    ROUNDING,
    Accuracy,
    CellFields,
    Instant,
    Response,
    boundary_share,
)
from pyorch._physics.mechanics.solid import intact_stiffness, region_behaviour
from pyorch._ranks import ALONE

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
        if (region.behaviour in strength) != model.crack.has_memory:
            fault = f'{"with" if model.crack.has_memory else "without"} crack = "strength"'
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
    _state: _State
    """Of the last evaluation."""

    def __init__(self, model: Model, work_directory: Path) -> None:
        self._model = model
        self._load = np.nan
        self._integrals = Integrals(model, integration_order(model))
        self._prestressed = model.initial_stress is not None
        self.stiffness = np.repeat(intact_stiffness(model), model.mesh.dimension)
        self._memory = SlipMemory(model, self._integrals) if model.crack.has_memory else None
        self._blend = _FIRST_BLEND
        # Only without both is the energy known from the forces, which saves a time step.
        self._homogeneous = not (self._memory or self._prestressed)
        self._has_potential = all(region_behaviour(model, r).has_potential for r in model.regions)
        work_directory.mkdir(parents=True, exist_ok=True)
        self._stepper = Stepper(model, work_directory.absolute())
        self._initial_forces = _initial_forces(model, self._integrals)

    def solve(self, at: Instant, damage: Floats, guess: Floats, accuracy: Accuracy) -> Response:
        model, stepper = self._model, self._stepper
        self._weights, self._tolerance = accuracy.weights, accuracy.tolerance
        self._damage, self._external = damage, model.external_force.at(at.load)
        # For a split, more than one step for each damage would not shorten the fracture loop.
        once = self._homogeneous and accuracy.reduction > 0
        # Moving to the guess costs a time step, which pays at a new load but not within one.
        start = (self._accepted.displacement if once and at.load == self._load else guess).copy()
        start[model.fixed_dofs] = model.fixed_displacement.at(at.load)
        self._load = np.nan
        # With new damage where OpenGeoSys already stands, a check would cost as many time steps
        # as the Newton step that it seldom saves.
        unchecked = self._homogeneous and stepper.holds(start) and not stepper.knows(start, damage)
        if unchecked and np.isfinite(accuracy.tolerance):
            first = Iterate(start, np.zeros_like(start), np.inf)
        else:
            first = self._evaluate(stepper.evaluate(start, damage))
        target = accuracy.tolerance
        if not self._homogeneous:
            target = max(target, accuracy.reduction * first.residual)
        last = newton(ALONE, self._linearise, first, target, 1 if once else accuracy.enough_steps)
        return self._accept(last.residual, at.load)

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

    def _linearise(self, at: Iterate) -> Line:
        """As Levenberg and Marquardt do, since the tangent is singular where a crack flows."""
        start, blend = at.point, self._blend
        left = max(self._tolerance / _MARGIN, self._rounding(start) / 2) / np.max(self._weights)
        end = self._stepper.newton_step(start, self._damage, self._external, left, blend)
        step = end.displacement - start
        if self._homogeneous:
            at = self._iterate(start, end.earlier_force, _half_work(start, end.earlier_force))

        def move(length: float) -> Iterate:
            factor = 1 / length if length < 1 else 1 / _BLEND_FALL
            self._blend = float(np.clip(factor * blend, _LEAST_BLEND, 1))
            if length == 1:
                return self._evaluate(end)
            return self._evaluate(self._stepper.evaluate(start + length * step, self._damage))

        return at, step, move

    def _evaluate(self, solution: Solution) -> Iterate:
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
        self._state = _State(solution, force, sizes, stored)
        return self._iterate(solution.displacement, force, stored)

    def _iterate(self, displacement: Floats, internal_force: Floats, stored: float) -> Iterate:
        """Its residual is zero where it is lost in rounding."""
        force = self._external - internal_force
        force[self._model.fixed_dofs] = 0
        norm = float(np.linalg.norm(self._weights * force))
        potential = stored - float(self._external @ displacement) if self._has_potential else None
        residual = norm if norm > self._rounding(displacement) else 0.0
        return Iterate(displacement, force, residual, potential)

    def _rounding(self, displacement: Floats) -> float:
        forces = self._weights * (self.stiffness * np.abs(displacement) + self._initial_forces)
        return ROUNDING * float(np.linalg.norm(forces))

    def _accept(self, residual: float, load: float) -> Response:
        self._load, state = load, self._state
        self._accepted = solution = state.solution
        means = self._integrals.cell_means
        response = Response(
            solution.displacement.copy(),
            state.internal_force,
            state.meeting_forces,
            means(solution.variables["CrackDrivingEnergy"])[:, 0],
            state.stored,
            residual,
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
