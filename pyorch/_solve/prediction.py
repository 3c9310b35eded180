"""The starting point of a load step, extrapolated from earlier ones.

The anchors are the last states that needed correcting. A prediction that passes as it stands tells
nothing new, so it is no anchor. On a smooth path the anchors therefore spread out, and most steps
cost one check of the residuals.
"""

from dataclasses import dataclass
from math import prod

import numpy as np

from pyorch._arrays import Floats

# Errors of the predicted damage, below which the next prediction is quadratic, or linear.
_SMOOTH = 0.005
_JUMP = 0.3


@dataclass(frozen=True, eq=False)
class Anchor:
    load: float
    displacement: Floats
    damage: Floats


def usable(anchors: tuple[Anchor, ...], current: Anchor, load: float) -> tuple[Anchor, ...]:
    """The anchors that bear on a step from `current` to `load`: none from before a reversal."""
    onward = (load - current.load) * (current.load - anchors[0].load) > 0
    return anchors if onward else (current,)


def predict(anchors: tuple[Anchor, ...], load: float) -> Anchor:
    """The polynomial through the anchors; from a single one, its displacement scaled."""
    last = anchors[-1]
    if len(anchors) == 1:
        return Anchor(load, (load / last.load if last.load else 1) * last.displacement, last.damage)
    displacement, damage = np.zeros_like(last.displacement), np.zeros_like(last.damage)
    for own in anchors:
        others = [other.load for other in anchors if other is not own]
        weight = prod((load - other) / (own.load - other) for other in others)
        displacement += weight * own.displacement
        damage += weight * own.damage
    return Anchor(load, displacement, damage)


def corrected(anchors: tuple[Anchor, ...], state: Anchor, guess: Anchor) -> tuple[Anchor, ...]:
    """The anchors after `state`. The worse it was predicted, the lower the next order."""
    error = np.abs(state.damage - guess.damage).max()
    # A node that only broken cells hold wanders, and extrapolation would throw it into the body.
    missed = np.abs(state.displacement - guess.displacement).max()
    moved = np.abs(state.displacement - anchors[-1].displacement).max()
    if error > _JUMP or state.load == anchors[-1].load or (len(anchors) > 1 and missed > moved):
        return (state,)
    smooth = error < _SMOOTH and missed < moved / 5
    return (*anchors[-2 if smooth else -1 :], state)
