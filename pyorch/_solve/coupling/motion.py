"""Where no balance is near, the body moves: central differences, with mass and damping.

The masses are scaled so that a time step of 1 is stable in every cell. Each node feels a damping
force α |F| against its velocity, F being its unbalanced force, and a viscous one that stops the
slowest modes and loose pieces. Slip and damage are committed as the body goes.
"""

import numpy as np

from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import Accuracy, Engine
from pyorch._solve.coupling.trial import Trial

_DAMPING = 0.5  # α
TIME_STEPS = 5  # between two solves for the damage, in which a wave crosses about a cell
_SHORTEST_PERIOD = 100  # time steps


class Motion:
    """Stands in for the mechanics' solve, and takes a few time steps at a fixed damage."""

    def __init__(self, model: Model, engine: Engine, problem: DamageProblem) -> None:
        self._model, self._engine, self._problem = model, engine, problem
        mesh, size = model.mesh, model.mesh.dimension
        # A simplex's largest eigenvalue is at most size (size + 1) times its diagonal.
        self._mass = (1 + _DAMPING) * size * (size + 1) / 4 * engine.stiffness
        nodes = mesh.ranks.sum(float(len(mesh.ranks.owned(mesh.points))))
        self.period = max(int(8 * nodes ** (1 / size)), _SHORTEST_PERIOD)
        """About the time steps in which the body swings once."""
        self.velocity = np.zeros_like(self._mass)

    def solve(self, trial: Trial) -> None:
        model, velocity = self._model, self.velocity
        trial.degradation = self._problem.mean_degradation(trial.damage)
        external, damage = model.external_force.at(trial.at.load), 1 - np.sqrt(trial.degradation)
        evaluate = Accuracy(np.inf, weights=trial.balance.weights, relaxation=8 / self.period)
        for _ in range(TIME_STEPS):
            response = self._engine.solve(trial.at, damage, trial.displacement + velocity, evaluate)
            trial.response, trial.displacement = response, response.displacement
            force = external - response.carried()
            force[model.fixed_dofs] = 0
            velocity += (force - _DAMPING * np.abs(force) * np.sign(velocity)) / self._mass
            velocity *= 1 - np.pi / self.period
