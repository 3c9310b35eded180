"""One load step: displacement and damage in turn, until both are in balance."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.model import Model
from pyorch._errors import ConvergenceError
from pyorch._physics.damage import DamageProblem
from pyorch._physics.engine import Engine, Response
from pyorch._solve.acceleration import Accelerator, Iterate
from pyorch._solve.prediction import Anchor

_FORCE_MARGIN = 0.5  # ψ_t is quadratic in the strain, so the forces must be twice as exact
_FORCE_REDUCTION = 0.1  # of the residual, in each accelerated iteration


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The converged state at one load."""

    load: float
    damage: Floats
    response: Response
    corrected: bool
    """False if the guess passed as it stood."""


class Scales(NamedTuple):
    """The largest so far of what the unbalanced forces are measured against."""

    force: float = 0.0
    """The norm of the internal forces."""
    energy: float = 0.0

    def including(self, response: Response) -> "Scales":
        force = float(np.linalg.norm(response.internal_force))
        return Scales(max(self.force, force), max(self.energy, response.elastic_energy))


class StaggeredSolver:
    """Alternate minimisation. An iteration is one call of the engine and one damage solve.

    It ends only where both residuals pass at one and the same pair of fields.
    """

    def __init__(self, model: Model, engine: Engine, problem: DamageProblem) -> None:
        self._model = model
        self._engine = engine
        self._problem = problem
        self.iterations = 0
        self.scales = Scales()

    def converge(self, guess: Anchor) -> Equilibrium:
        """The equilibrium reached from `guess`, or ConvergenceError."""
        model, problem, settings = self._model, self._problem, self._model.solver
        plain = settings.method == "plain"
        load, displacement, damage = guess.load, guess.displacement, guess.damage
        accelerator = Accelerator(len(displacement), len(damage))
        external = model.external_force.at(load)
        scales, force_limit = self.scales, np.inf
        for iteration in range(1, settings.max_iterations + 1):
            self.iterations += 1
            # A nearly good guess goes on to half the tolerance: later guesses will stand on it.
            tolerance = settings.tolerance * (0.5 if iteration in (2, 3) and not plain else 1)
            damage = np.minimum(np.maximum(damage, problem.lower), problem.upper)
            degradation = problem.mean_degradation(damage)
            response = self._engine.solve(
                load,
                1 - np.sqrt(degradation),
                displacement,
                min(_FORCE_MARGIN * tolerance * scales.force, force_limit),
                0.0 if plain and scales.force else _FORCE_REDUCTION,
            )
            scales = self.scales.including(response)
            drive = problem.drive(response.driving_energy)
            gradient = problem.gradient(damage)
            residual = problem.residual(damage, gradient)
            if not np.isfinite(residual):
                raise ConvergenceError("the crack-driving energy is not finite")
            balanced = response.residual <= _FORCE_MARGIN * tolerance * scales.force
            # A small but smooth residual still bends a slender body, and shows in its work.
            if balanced and self._unbalanced_work(response, external) > tolerance * scales.energy:
                balanced, force_limit = False, response.residual / 3
            if balanced and residual <= tolerance:
                corrected = iteration > 1 or self._moved(guess, response)
                return Equilibrium(load, damage, response, corrected)

            # Never less exact: the sweeps' order would leave a ripple that can skew a new crack.
            minimiser = problem.minimiser(damage, gradient, tolerance / 10)
            if plain:
                displacement, damage = response.displacement, minimiser
                continue
            work = float(external @ response.displacement)
            energy = response.elastic_energy + problem.surface_energy(damage) - work
            excess = None
            if model.irreversibility == "history":
                excess = problem.volumes * (drive - response.driving_energy)
            displacement, damage = accelerator.next(
                Iterate(
                    response.displacement, damage, minimiser - damage, energy, degradation, excess
                )
            )
        raise ConvergenceError(
            f"no equilibrium after {settings.max_iterations} iterations (solver.max_iterations): "
            f"the damage residual is {residual:.2g} and the unbalanced force is "
            f"{response.residual:.2g}, of {scales.force:.2g}; the tolerance is {tolerance:g}"
        )

    def revisit(self, state: Anchor) -> Equilibrium:
        """Put the engine back into a converged state, so that its fields can be read."""
        damage = 1 - np.sqrt(self._problem.mean_degradation(state.damage))
        tolerance = _FORCE_MARGIN * self._model.solver.tolerance * self.scales.force
        response = self._engine.solve(state.load, damage, state.displacement, tolerance)
        return Equilibrium(state.load, state.damage, response, corrected=False)

    def commit(self, state: Equilibrium) -> None:
        self._engine.commit()
        self._problem.commit(state.damage, state.response.driving_energy)
        self.scales = self.scales.including(state.response)

    def _unbalanced_work(self, response: Response, external: Floats) -> float:
        if not response.residual:
            return 0.0
        unbalanced = response.internal_force - external
        unbalanced[self._model.fixed_dofs] = 0
        return abs(float(unbalanced @ response.displacement))

    def _moved(self, guess: Anchor, response: Response) -> bool:
        moved = response.displacement != guess.displacement
        moved[self._model.fixed_dofs] = False
        return bool(moved.any())
