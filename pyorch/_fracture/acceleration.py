"""Longer steps for alternate minimisation, safeguarded by the energy."""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats

import os
P = lambda n, v: float(os.environ.get(n, v))
_DEPTH = int(P("DEPTH", 5))
_OMEGA = P("OM", 1.5)
_BETA = P("BE", 0.6)
_CAP = P("CAP", 0.3)
_GROW = P("GROW", 1.0)


@dataclass(frozen=True, eq=False)
class Iterate:
    displacement: Floats
    damage: Floats
    minimiser: Floats
    """The damage that plain alternate minimisation would take next."""
    energy: float
    degradation: Floats
    excess: Floats | None
    """(cells,): ∫ (H − ψ_t), where a history H drives the damage."""

    def rise_from(self, other: "Iterate") -> float:
        rise = self.energy - other.energy
        if self.excess is not None and other.excess is not None:
            rise += (self.excess + other.excess) @ (self.degradation - other.degradation) / 2
        return rise


class Accelerator:
    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._lower, self._upper = lower, upper
        self._last: Iterate | None = None
        self._secants: list[tuple[Floats, Floats, Floats]] = []
        self.mode = "plain"

    def next(self, now: Iterate) -> tuple[Floats, Floats]:
        last = self._last
        update = now.minimiser - now.damage
        if last is None:
            self._last, self._update = now, update
            return now.displacement, now.minimiser
        if self.mode not in ("plain", "reject") and now.rise_from(last) > 1e-12 * abs(now.energy):
            self._secants.clear()
            self.mode = "reject"
            return last.displacement, last.minimiser
        moved, shifted = now.damage - last.damage, now.displacement - last.displacement
        self._secants = [*self._secants[1 - _DEPTH :], (moved, update - self._update, shifted)]
        shrinking = update @ update < _GROW * (self._update @ self._update)
        self._last, self._update = now, update
        step = None
        if shrinking:
            changes = np.array([secant[1] for secant in self._secants])
            weights = np.linalg.lstsq(changes @ changes.T, changes @ update, rcond=1e-10)[0]
            step = update - sum(w * (s + y) for w, (s, y, _) in zip(weights, self._secants))
            shift = -sum(w * z for w, (_, _, z) in zip(weights, self._secants))
            self.mode = "anderson"
            if step @ update <= 0:
                step = None
        if step is None:
            self._secants = self._secants[-1:]
            step, shift = _OMEGA * update + _BETA * moved, _BETA * shifted
            self.mode = "momentum"
        largest = np.abs(step - update).max()
        if largest > _CAP:
            step, shift = update + _CAP / largest * (step - update), _CAP / largest * shift
        return now.displacement + shift, np.clip(now.damage + step, self._lower, self._upper)
