"""How far the applied forces may carry a cracked body before it counts as collapsed."""

from collections.abc import Mapping

import numpy as np

from pyorch._model.model import Model
from pyorch._physics.mechanics.engine import Response
from pyorch._solve.coupling.trial import Trial
from pyorch._solve.fields import Field

_FURTHEST = 100.0  # times as far as the body would have gone without a crack
_SMALL_STRAIN = 0.1  # across a crack's band, up to which no body has given way
_DRIVEN = 10.0  # times as far as its supports and tools have gone


class Travel:
    """The mean size of the displacement under the applied forces, weighted by those forces.

    A loose piece that carries no load may drift, and does not count.
    """

    def __init__(self, model: Model, arrays: Mapping[str, Field]) -> None:
        self._model, self._ranks, force = model, model.mesh.ranks, model.external_force
        self._loaded = np.abs(force.constant) + sum(np.abs(each.values) for each in force.terms)
        self._pressed = model.fluid is not None and not model.fluid.injected
        self.is_loaded = self._pressed or self._ranks.any(self._loaded.any())
        self._size = float(self._ranks.extent(model.mesh.points).max())
        self._intact = arrays["intact"].values if "intact" in arrays else np.zeros(3)

    def arrays(self) -> dict[str, Field]:
        return {"intact": Field("global", self._intact)}

    def of(self, response: Response) -> float:
        """Zero if there are no applied forces."""
        if not self.is_loaded:
            return 0.0
        weights = self._loaded
        if self._pressed and response.term_force is not None:
            weights = weights + np.abs(response.term_force)
        total = self._ranks.dot(weights, np.ones_like(weights))
        return total and self._ranks.dot(weights, np.abs(response.displacement)) / total

    def note_intact(self, travel: float, load: float, force: float) -> None:
        """Of the first balance of a step that the body began without a crack."""
        self._intact = np.array([travel, abs(load), force])

    def is_too_far(
        self, trial: Trial, response: Response, load: float, first: float | None
    ) -> bool:
        """`first` is the travel of the first balance, or None if the load follows the body."""
        if not (travel := self.of(response)) or not trial.is_cracked(self._ranks):
            return False
        if first is None:
            return travel > _DRIVEN * self._size
        return travel > self._limit(load, trial.balance.scales.force, first)

    def _limit(self, load: float, force: float, first: float) -> float:
        model, (travel, *measures) = self._model, self._intact
        if travel and all(measures) and not model.temperature:
            first = travel * max(1, *(np.array([abs(load), force]) / measures))
        driven = (model.fixed_displacement, *(tool.motion for tool in model.tools))
        supports = self._ranks.largest(np.concatenate([[0], *(each.at(load) for each in driven)]))
        furthest = max(_FURTHEST * first, _SMALL_STRAIN * model.length)
        return max(min(furthest, self._size), _DRIVEN * supports)
