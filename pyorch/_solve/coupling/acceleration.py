"""Longer steps for alternate minimisation, safeguarded by the energy.

Alternate minimisation is a fixed-point iteration d ← d + f(d), slow because a crack tip moves
almost freely. Where the last step shows that f falls to zero nearby, Anderson's extrapolation goes
there. Where it does not, the crack is running, and Anderson's would seek the unstable equilibrium
behind it; momentum carries on instead. A step that raises the energy is replaced by the plain one.
"""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats
from pyorch._ranks import Ranks

_DEPTH = 6  # secants that Anderson's extrapolation keeps
_NEAR = 6.0  # how far ahead f may vanish, in lengths of the last step
_OVER_RELAXATION = 1.3
_MOMENTUM = (0.9, 2.0)  # the least and the most
_STRIDE = 0.05  # the change of damage up to which momentum may grow

# Long steps can leap into another minimum than the plain method's, and save next to nothing.
_LONGEST = 0.1  # the most that a node's damage may differ from the plain step's
_COLLAPSE = 0.15  # a plain step as long as this is taken as it is


@dataclass(frozen=True, eq=False)
class Iterate:
    displacement: Floats
    damage: Floats
    update: Floats
    """f: the change of damage that plain alternate minimisation would make."""
    degradation: Floats
    """(cells,): the means of g."""
    energy: float
    excess: Floats | None
    """(cells,): ∫ (H − ψ), where what drives the damage, H, is not the ψ that it degrades."""

    def rise_from(self, other: "Iterate", ranks: Ranks) -> float:
        """The change of energy, with the work that the drive does beyond ψ."""
        rise = self.energy - other.energy
        if self.excess is not None and other.excess is not None:
            work = (self.excess + other.excess) @ (self.degradation - other.degradation)
            rise += ranks.sum(float(work)) / 2
        return rise


class Accelerator:
    """Serves one load step."""

    def __init__(self, dofs: int, nodes: int, ranks: Ranks) -> None:
        self._ranks = ranks
        self._last: Iterate | None = None
        self._on_trial = False
        self._count = 0
        self._update_changes = np.empty((_DEPTH, nodes))
        self._damage_changes = np.empty((_DEPTH, nodes))
        self._displacement_changes = np.empty((_DEPTH, dofs))
        self._products = np.empty((_DEPTH, _DEPTH))

    def next(self, now: Iterate) -> tuple[Floats, Floats]:
        """The displacement and damage to try next; the damage may be out of bounds."""
        last, ranks = self._last, self._ranks
        if last is None:
            return self._plain_step(now)
        if self._on_trial and now.rise_from(last, ranks) > 1e-12 * abs(now.energy):
            return self._plain_step(last)
        if ranks.largest(now.update) > _COLLAPSE:
            return self._plain_step(now)
        self._last, self._on_trial = now, True

        newest = self._count % _DEPTH
        self._count += 1
        moved = np.subtract(now.damage, last.damage, out=self._damage_changes[newest])
        change = np.subtract(now.update, last.update, out=self._update_changes[newest])
        shifted = self._displacement_changes[newest]
        np.subtract(now.displacement, last.displacement, out=shifted)
        kept = min(self._count, _DEPTH)
        products = ranks.dots(self._update_changes[:kept], change)
        self._products[newest, :kept] = self._products[:kept, newest] = products

        slope, bend = ranks.dot(now.update, moved), -ranks.dot(change, moved)
        remaining = max(slope, 0) / bend if bend > 0 else np.inf if slope > 0 else 0.0
        extra = shift = None
        if remaining < _NEAR:
            extra, shift = self._anderson(now.update, kept)
        if extra is None or shift is None or ranks.dot(now.update + extra, now.update) <= 0:
            momentum = 0.0
            if remaining:
                momentum = min(remaining, np.clip(_STRIDE / ranks.largest(moved), *_MOMENTUM))
            extra = (_OVER_RELAXATION - 1) * now.update + momentum * (moved + change)
            shift = momentum * shifted
        share = _LONGEST / max(ranks.largest(extra), _LONGEST)
        return now.displacement + share * shift, now.damage + now.update + share * extra

    def _plain_step(self, start: Iterate) -> tuple[Floats, Floats]:
        self._last, self._on_trial, self._count = start, False, 0
        return start.displacement, start.damage + start.update

    def _anderson(self, update: Floats, kept: int) -> tuple[Floats, Floats]:
        """The damage beyond the plain step, and the displacement that goes with it."""
        changes, products = self._update_changes[:kept], self._products[:kept, :kept]
        regularised = products + 1e-4 * np.diag(products.diagonal())
        weights = -np.linalg.lstsq(regularised, self._ranks.dots(changes, update), rcond=None)[0]
        extra = weights @ self._damage_changes[:kept] + weights @ changes
        return extra, weights @ self._displacement_changes[:kept]
