"""One time step: the subproblems in turn, until all are in balance, or else the body's motion."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError, NoBalanceError, RejectedStepError
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import Accuracy, Engine, Instant, Response
from pyorch._physics.mechanics.solid import region_behaviour
from pyorch._solve.adaptation.mesh_check import MeshCheck
from pyorch._solve.coupling.acceleration import Accelerator, Iterate
from pyorch._solve.coupling.burst import Burst
from pyorch._solve.coupling.convergence import BalanceTest, ForceScales, Scales
from pyorch._solve.coupling.load_search import LoadSearch
from pyorch._solve.coupling.motion import TIME_STEPS, Motion
from pyorch._solve.coupling.subproblems import Damage, Mechanics, Subproblem
from pyorch._solve.coupling.targets import Target
from pyorch._solve.coupling.travel import Travel
from pyorch._solve.coupling.trial import Trial
from pyorch._solve.stability.slip_bands import SlipBands
from pyorch._solve.stepping.prediction import Sample

_PATIENCE = 50  # iterations, after which a body whose cracks slip starts to move
_GROWTH_ITERATIONS = 150  # a set growth is stable, so more would not help
_FAILURES = 4  # of Newton's method in a cracked body, each of which is followed by a motion
_RUNAWAYS = 2  # of the iteration, with a period of motion between them, that make a collapse


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The converged state at the end of one time step."""

    at: Instant
    damage: Floats
    response: Response
    scales: Scales
    corrected: bool
    """False if the guess passed as it stood."""
    target: Target | None = None
    """What the load was found for, if it was not given."""


class StaggeredSolver:
    """Alternate minimisation. An iteration solves each subproblem once, the mechanics first.

    It ends only where all residuals pass at one and the same set of fields.
    """

    def __init__(
        self,
        model: Model,
        engine: Engine,
        problem: DamageProblem,
        scales: ForceScales,
        search: LoadSearch,
        mesh_check: MeshCheck | None,
        burst: Burst,
        travel: Travel,
    ) -> None:
        self._model, self._engine, self._problem, self._scales = model, engine, problem, scales
        self.search, self._mesh_check, self._burst = search, mesh_check, burst
        ranks = self._ranks = model.mesh.ranks
        self._travel = travel
        self._subproblems: list[Subproblem] = [
            Mechanics(model, engine, problem, search, travel),
            Damage(problem),
        ]
        self._motion = Motion(model, engine, problem)
        # Only an energy that falls brings a body to rest. A law of the user's may also need time.
        self._can_move = not ranks.any(
            not all(region_behaviour(model, each).has_potential for each in model.regions)
        )
        self._bands = SlipBands.where_needed(model)
        self._before_motion: list[Mapping[str, Floats]] = []
        self.iterations = 0

    def converge(
        self,
        at: Instant,
        guess: Sample,
        committed: Scales,
        ceiling: Floats | None = None,
        target: Target | None = None,
    ) -> Equilibrium:
        """The equilibrium reached from `guess`; or ConvergenceError, or CollapseError.

        It gives up with RejectedStepError once the damage is on its way past `ceiling` (nodes,).
        With a `target`, the load is found anew in each iteration, starting from that of the guess.
        On an adaptive mesh it may raise TooCoarseError. `commit` or `rollback` must follow.
        """
        self.search.restart()
        balance = BalanceTest(self._model, self._scales, committed, steered=target is not None)
        trial = Trial(at, guess.displacement, self._bounded(guess.damage), balance, target)
        self._most = self._model.solver.max_iterations
        if target and target.forward:
            self._most = min(self._most, _GROWTH_ITERATIONS)
        self._last_iteration = self.iterations + self._most
        self._seed, runaways, failures = self._bands, 0, 0
        while True:
            if not self._burst.is_moving:
                try:
                    if found := self._iterate(trial, guess, ceiling):
                        return found
                    runs_away = self._has_run_away(trial)
                except NoBalanceError:
                    runs_away, failures = self._burst.is_running(self._travel), failures + 1
                    if not runs_away and (target or not self._can_move or failures > _FAILURES):
                        raise
                runaways = runaways + 1 if runs_away else 0
                if runaways == _RUNAWAYS or target or not self._can_move:
                    raise CollapseError
                if ceiling is not None:
                    raise RejectedStepError
            if found := self._move(trial):
                return found

    def commit(self, found: Equilibrium) -> None:
        for each in self._subproblems:
            each.commit(found.damage, found.response)
        self._before_motion = []

    def rollback(self) -> None:
        """Undo what a motion has committed since the last step."""
        for each, memory in zip(self._subproblems, self._before_motion, strict=False):
            each.rollback(memory)
        self._before_motion = []

    def respond(
        self, at: Instant, damage: Floats, displacement: Floats, accuracy: Accuracy
    ) -> Response:
        """The engine's answer for this nodal damage. An infinite tolerance only evaluates."""
        return self._engine.solve(at, self._problem.cell_damage(damage), displacement, accuracy)

    def _iterate(self, trial: Trial, guess: Sample, ceiling: Floats | None) -> Equilibrium | None:
        """None if no balance is near. The trial then holds the last fields that were."""
        settings, ranks = self._model.solver, self._ranks
        plain, patience = settings.method == "plain", self._patience(trial)
        accelerator = Accelerator(len(trial.displacement), len(trial.damage), ranks)
        near, trial.is_guess, count = (trial.displacement, trial.damage), True, 0
        while (count := count + 1) <= patience:
            # A nearly good guess goes on to half the tolerance: later guesses will stand on it.
            trial.tolerance = settings.tolerance * (0.5 if count in (2, 3) and not plain else 1)
            residuals = self._balance(trial, self._subproblems[0])
            if self._has_run_away(trial):
                break
            if max(residuals) <= trial.tolerance:
                return self._equilibrium(trial, count > 1 or self._moved(guess, trial))
            near = trial.displacement, trial.damage
            damage = self._follow(trial, residuals)
            if count > 1 and not residuals[0] and self._has_settled(trial, damage):
                return self._equilibrium(trial, True)
            self._correct_load(trial)
            if count > 2:  # the first may still show a poor guess
                if ceiling is not None and ranks.any((trial.damage > ceiling).any()):
                    raise RejectedStepError
                self._check_mesh(trial, damage)
            if self._seed and (seed := self._seed.better_guess(trial, self._problem)) is not None:
                trial.displacement, trial.damage, self._seed = guess.displacement, seed, None
                return self._iterate(trial, guess, ceiling)
            self._extrapolate(trial, damage, None if plain else accelerator)
        trial.displacement, trial.damage = near
        return None

    def _patience(self, trial: Trial) -> float:
        """Without slip, each iteration lowers one energy, and so they come to an end."""
        slips = self._model.crack.has_memory and self._can_move and not trial.target
        return _PATIENCE if slips else np.inf

    def _has_run_away(self, trial: Trial) -> bool:
        first = None if trial.target else self._burst.first_travel
        return self._travel.is_too_far(trial, trial.response, trial.at.load, first)

    def _has_settled(self, trial: Trial, before: Floats) -> bool:
        """OpenGeoSys's rule, which ends with the damage half an iteration ahead of the forces."""
        rule = None if trial.target else self._model.solver.damage_change
        return rule is not None and self._ranks.largest(trial.damage - before) < rule

    def _correct_load(self, trial: Trial) -> None:
        if trial.target and (load := trial.at.load):
            following = trial.target.capped(load + self.search.correction)
            trial.at = trial.at._replace(load=following)
            trial.displacement = following / load * trial.displacement

    def _check_mesh(self, trial: Trial, before: Floats) -> None:
        if self._mesh_check:
            sample = Sample(trial.at.time, trial.at.load, trial.displacement, trial.damage)
            self._mesh_check.check_iterate(sample, before)

    def _extrapolate(self, trial: Trial, before: Floats, accelerator: Accelerator | None) -> None:
        """From the damage `before` the last solve, and that after it, to the next one to try."""
        if accelerator:
            unit = trial.at.load if trial.target and trial.at.load else 1
            fields = trial.displacement / unit, before, trial.damage - before, trial.degradation
            displacement, trial.damage = accelerator.next(
                Iterate(*fields, *self._energy(trial, before))
            )
            trial.displacement = unit * displacement
        trial.damage = self._bounded(trial.damage)

    def _energy(self, trial: Trial, damage: Floats) -> tuple[float, Floats | None]:
        """An iterate's `energy` and `excess`. Loads that change as it goes have no potential."""
        model, problem, response = self._model, self._problem, trial.response
        surface = problem.surface_energy(damage)
        if trial.target or model.fluid:
            return surface, problem.volumes * trial.drive
        work = self._ranks.dot(model.external_force.at(trial.at.load), response.displacement)
        energy = response.elastic_energy + surface - (work - response.term_energy)
        if response.cohesive_energy is not None:
            return energy, problem.volumes * (trial.drive - response.cohesive_energy)
        if model.irreversibility == "history":
            return energy, problem.volumes * (trial.drive - response.driving_energy)
        return energy, None

    def _move(self, trial: Trial) -> Equilibrium | None:
        """Let the body swing once. None if it has not come to rest by then; or CollapseError."""
        motion, burst = self._motion, self._burst
        self._before_motion = self._before_motion or [each.memory() for each in self._subproblems]
        burst.is_moving, trial.tolerance, self._seed = True, self._model.solver.tolerance, None
        motion.velocity[:] = 0
        trial.balance.bending = burst.first_motion
        for _ in range(motion.period // TIME_STEPS):
            residuals = self._balance(trial, motion)
            if self._has_run_away(trial):
                raise CollapseError
            if max(residuals) <= trial.tolerance:
                return self._equilibrium(trial, True)
            damage = self._follow(trial, residuals)
            for each in self._subproblems:
                each.commit(trial.damage, trial.response)
            self._check_mesh(trial, damage)
            unbalanced = trial.response.residual / trial.balance.scales.force
            burst.steps += TIME_STEPS
            burst.report(burst.steps, unbalanced)
        burst.is_moving = False
        return None

    def _balance(self, trial: Trial, mechanics: Subproblem | Motion) -> list[float]:
        """Begin an iteration, and return the residuals of all subproblems."""
        self.iterations += 1
        mechanics.solve(trial)
        self._burst.note(trial, self._travel)
        return [each.residual(trial) for each in self._subproblems]

    def _follow(self, trial: Trial, residuals: list[float]) -> Floats:
        """End it with the other subproblems, and return the damage that it began with."""
        if self.iterations >= self._last_iteration:
            raise ConvergenceError(
                f"no equilibrium after {self._most} iterations (solver.max_iterations): "
                "the damage residual is "
                f"{residuals[1]:.2g} and the unbalanced force is {trial.response.residual:.2g}, of "
                f"{trial.balance.scales.force:.2g}; the tolerance is {trial.tolerance:g}"
            )
        damage, trial.is_guess = trial.damage, False
        for each in self._subproblems[1:]:
            each.solve(trial)
        return damage

    def _equilibrium(self, trial: Trial, corrected: bool) -> Equilibrium:
        response = trial.response
        if self._travel.is_loaded and self._hangs(trial):
            raise CollapseError
        scales = trial.balance.final_scales(response)
        return Equilibrium(trial.at, trial.damage, response, scales, corrected, trial.target)

    def _hangs(self, trial: Trial) -> bool:
        """Whether it is the residual stiffness of broken cells that carries the applied forces."""
        model, response, ranks = self._model, trial.response, self._ranks
        applied = model.external_force.at(trial.at.load)
        if model.fluid and not model.fluid.injected:
            applied += response.internal_force - response.carried()
        driving = ranks.sum(float(self._problem.volumes @ response.driving_energy))
        in_spring, stored = model.residual_stiffness * driving, response.elastic_energy
        return in_spring > stored / 2 and ranks.dot(applied, response.displacement) > stored

    def _bounded(self, damage: Floats) -> Floats:
        return self._ranks.copy_shared(damage.clip(self._problem.lower, self._problem.upper))

    def _moved(self, guess: Sample, trial: Trial) -> bool:
        moved = trial.displacement != guess.displacement
        moved[self._model.fixed_dofs] = False
        return self._ranks.any(self._ranks.owned(moved).any())
