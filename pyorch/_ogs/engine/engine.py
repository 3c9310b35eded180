"""The OpenGeoSys engine: its Newton steps, with a line search on the energy."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pyorch._arrays import Floats
from pyorch._behaviour import library_path
from pyorch._case.model import Model
from pyorch._errors import ConvergenceError, InputError, RunError
from pyorch._ogs.engine.integration import Integrals
from pyorch._ogs.engine.session import require_ogs
from pyorch._ogs.engine.stepper import Solution, Stepper
from pyorch._ogs.writing.project import check_supported, foreign_behaviours
from pyorch._physics.engine import Accuracy, CellFields, Instant, Response
from pyorch._physics.solid import intact_stiffness

_MAX_NEWTON_STEPS = 100
_MAX_SEARCHES = 10
# What conjugate gradients leave is smooth, and bends a slender body far more than its norm says.
_MARGIN = 100


@dataclass(frozen=True, eq=False)
class _State:
    solution: Solution
    internal_force: Floats
    meeting_forces: Floats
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
    require_ogs()
    if model.library != library_path():
        with TemporaryDirectory() as folder:
            try:
                Stepper(model, Path(folder)).close()
            except RunError as error:
                cause = str(error).partition(". Its log")[0]
                raise InputError(f"OpenGeoSys cannot use model.library: {cause}") from error


class OgsEngine:
    """OpenGeoSys keeps no history for us: the answer depends on load and damage alone."""

    _accepted: Solution

    def __init__(self, model: Model, work_directory: Path) -> None:
        self._model = model
        self._load = np.nan
        self._integrals = Integrals(model)
        self._stiffness = np.repeat(intact_stiffness(model), model.mesh.dimension)
        work_directory.mkdir(parents=True, exist_ok=True)
        self._stepper = Stepper(model, work_directory.absolute())

    def solve(self, at: Instant, damage: Floats, guess: Floats, accuracy: Accuracy) -> Response:
        """With a `reduction`, take one Newton step: more do not shorten the fracture loop."""
        model, load = self._model, at.load
        tolerance, reduction, self._weights, _ = accuracy
        self._damage, self._external = damage, model.external_force.at(load)
        # Moving to the guess costs a time step, which pays at a new load but not within one.
        start = (self._accepted.displacement if reduction and load == self._load else guess).copy()
        start[model.fixed_dofs] = model.fixed_displacement.at(load)
        self._load = np.nan
        # With new damage where OpenGeoSys already stands, a check would cost as many time steps
        # as the Newton step that it seldom saves.
        if self._stepper.knows(start, damage) or not self._stepper.holds(start):
            state = self._state(self._stepper.evaluate(start, damage))
            if self._residual(state) <= tolerance:
                return self._accept(state, load)
        for _ in range(_MAX_NEWTON_STEPS):
            left = max(tolerance / _MARGIN, self._rounding(start) / 2) / np.max(self._weights)
            solution = self._stepper.newton_step(start, damage, self._external, left)
            state = self._search_line(start, solution, tolerance)
            if reduction or self._residual(state) <= tolerance:
                return self._accept(state, load)
            start = state.solution.displacement
        raise ConvergenceError(
            f"the forces are out of balance by {self._residual(state):.3g} after "
            f"{_MAX_NEWTON_STEPS} Newton steps in OpenGeoSys, where {tolerance:.3g} is allowed. "
            f"Its log is {self._stepper.log}"
        )

    def fields(self) -> CellFields:
        solution, means = self._accepted, self._integrals.kelvin_means
        return lambda: {"strain": means(solution.strain), "stress": means(solution.stress)}

    def commit(self) -> None:
        """Nothing to keep: the stress has no memory."""

    def memory(self) -> dict[str, Floats]:
        return {}

    def recall(self, memory: Mapping[str, Floats]) -> None:
        """The answer depends on load and damage alone."""

    def close(self) -> None:
        self._stepper.close()

    def _search_line(self, start: Floats, solution: Solution, tolerance: float) -> _State:
        """The end of the step, or a point before it if the energy, which is convex, rose."""
        step = solution.displacement - start
        slope = -float(self._unbalanced(solution.earlier_force) @ step)
        ceiling = self._potential(start, solution.earlier_force)
        state, length = self._state(solution), 1.0
        for _ in range(_MAX_SEARCHES):
            slope_here = -float(state.unbalanced @ step)
            potential = self._potential(state.solution.displacement, state.internal_force)
            # Close to balance the energy's fall is lost in rounding, but its slope is not.
            fallen = potential < ceiling or slope_here <= abs(slope) / 4
            if fallen or self._residual(state) <= tolerance:
                break
            length *= np.clip(slope / (slope - slope_here), 0.1, 0.5)
            state = self._state(self._stepper.evaluate(start + length * step, self._damage))
        return state

    def _state(self, solution: Solution) -> _State:
        force, sizes = self._integrals.internal_force(solution.stress)
        if not np.isfinite(force).all():
            # A NaN stays in OpenGeoSys's displacement for good, so the next solve starts it anew.
            self._stepper.close()
            raise ConvergenceError(
                f"the forces from OpenGeoSys are not finite. Its log is {self._stepper.log}"
            )
        return _State(solution, force, sizes, self._unbalanced(force))

    def _unbalanced(self, internal_force: Floats) -> Floats:
        unbalanced = self._external - internal_force
        unbalanced[self._model.fixed_dofs] = 0
        return unbalanced

    def _residual(self, state: _State) -> float:
        """The norm of the unbalanced force, or zero where it is lost in rounding."""
        norm = float(np.linalg.norm(self._weights * state.unbalanced))
        return norm if norm > self._rounding(state.solution.displacement) else 0.0

    def _rounding(self, displacement: Floats) -> float:
        forces = self._weights * self._stiffness * displacement
        return float(4 * np.finfo(float).eps * np.linalg.norm(forces))

    def _potential(self, displacement: Floats, internal_force: Floats) -> float:
        return _stored(displacement, internal_force) - float(self._external @ displacement)

    def _accept(self, state: _State, load: float) -> Response:
        self._load = load
        self._accepted = solution = state.solution
        return Response(
            solution.displacement.copy(),
            state.internal_force,
            state.meeting_forces,
            self._integrals.cell_means(solution.driving_energy)[:, 0],
            _stored(solution.displacement, state.internal_force),
            self._residual(state),
        )


def _stored(displacement: Floats, internal_force: Floats) -> float:
    """OpenGeoSys drops a behaviour's energy. Each split is homogeneous, so it is ½ ∫ σ:ε."""
    return float(displacement @ internal_force) / 2
