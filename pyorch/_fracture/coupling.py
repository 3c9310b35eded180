"""One load step: displacement and damage in turn, until both are in balance."""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.model import Model
from pyorch._engines.interface import Engine, Response
from pyorch._errors import ConvergenceError
from pyorch._fracture.acceleration import Accelerator, Iterate
from pyorch._fracture.damage import DamageProblem
from pyorch._fracture.prediction import Anchor

import os
P = lambda n, v: float(os.environ.get(n, v))
_FORCE_MARGIN = P("FM", 0.3)  # ψ_t is quadratic in the strain, so the forces must be the more exact
_FORCE_REDUCTION = P("FR", 0.1)
_DAMAGE_REDUCTION = P("DR", 0.02)
_CORRECTED = P("CO", 0.5)
TRACE = P("TRACE", 0)


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The converged state at one load."""

    load: float
    damage: Floats
    response: Response
    corrected: bool
    """False if the guess passed as it stood."""


class Coupling:
    """Alternate minimisation. An iteration is one call of the engine and one damage solve."""

    def __init__(self, model: Model, engine: Engine, problem: DamageProblem) -> None:
        self._model = model
        self._engine = engine
        self._problem = problem
        self.iterations = 0
        self.force_scale = 0.0
        """The largest norm of the internal forces in any committed step."""

    def converge(self, guess: Anchor) -> Equilibrium:
        """The equilibrium reached from `guess`, or ConvergenceError."""
        model, problem, settings = self._model, self._problem, self._model.solver
        plain = settings.method == "plain"
        accelerator = Accelerator(problem.lower, problem.upper)
        load, displacement, damage = guess.load, guess.displacement, guess.damage
        external = model.external_force.at(load)
        damage = np.clip(damage, problem.lower, problem.upper)
        tolerance, force_scale = settings.tolerance, self.force_scale
        for iteration in range(1, settings.max_iterations + 1):
            self.iterations += 1
            degradation = problem.mean_degradation(damage)
            response = self._engine.solve(
                load,
                1 - np.sqrt(degradation),
                displacement,
                _FORCE_MARGIN * tolerance * force_scale,
                0.0 if plain and force_scale else _FORCE_REDUCTION,
            )
            force_scale = max(self.force_scale, float(np.linalg.norm(response.internal_force)))
            balanced = response.residual <= _FORCE_MARGIN * tolerance * force_scale
            drive = problem.drive(response.driving_energy)
            gradient = problem.gradient(damage)
            residual = problem.residual(damage, gradient)
            if not np.isfinite(residual):
                raise ConvergenceError("the crack-driving energy is not finite")
            surface_energy = problem.surface_energy(damage)
            if TRACE: print(f"  {load:.4g} it {iteration} rd {residual:.2e} ru {response.residual/force_scale:.2e} Es {surface_energy:.6g} E {surface_energy+response.elastic_energy:.9g} {accelerator.mode}")
            if balanced and residual <= tolerance:
                shift = response.displacement - displacement
                shift[model.fixed_dofs] = 0
                moved = bool(shift.any())
                return Equilibrium(load, damage, response, iteration > 1 or moved)

            accuracy = 0.1 * tolerance if plain else max(0.1 * tolerance, _DAMAGE_REDUCTION * residual)
            minimiser = problem.minimiser(damage, gradient, accuracy)
            if plain:
                displacement, damage = response.displacement, minimiser
                continue
            tolerance = _CORRECTED * settings.tolerance
            energy = response.elastic_energy + surface_energy - external @ response.displacement
            excess = None
            if drive is not response.driving_energy:
                excess = problem.volumes * (drive - response.driving_energy)
            displacement, damage = accelerator.next(
                Iterate(response.displacement, damage, minimiser, energy, degradation, excess)
            )
        raise ConvergenceError(
            f"no equilibrium after {settings.max_iterations} iterations (solver.max_iterations): "
            f"the damage residual is {residual:.2g}, the tolerance {settings.tolerance:g}"
        )

    def revisit(self, state: Anchor) -> Equilibrium:
        """Put the engine back into a converged state, so that its fields can be read."""
        damage = 1 - np.sqrt(self._problem.mean_degradation(state.damage))
        tolerance = _FORCE_MARGIN * self._model.solver.tolerance * self.force_scale
        response = self._engine.solve(state.load, damage, state.displacement, tolerance)
        return Equilibrium(state.load, state.damage, response, corrected=False)

    def commit(self, state: Equilibrium) -> None:
        self._engine.commit()
        self._problem.commit(state.damage, state.response.driving_energy)
        forces = float(np.linalg.norm(state.response.internal_force))
        self.force_scale = max(self.force_scale, forces)
