"""The starting point of a time step, extrapolated from earlier ones.

The samples are the last states that needed correcting. A prediction that passes as it stands tells
nothing new, so it is no sample. On a smooth path the samples therefore spread out, and most steps
cost one check of the residuals.
"""

from dataclasses import dataclass
from math import isclose, prod

import numpy as np

from pyorch._arrays import Floats
from pyorch._ranks import Ranks

# Errors of the predicted damage, below which the next prediction is quadratic, or linear.
_SMOOTH = 0.005
_JUMP = 0.3


@dataclass(frozen=True, eq=False)
class Sample:
    """The two fields at one moment of the path."""

    time: float
    load: float
    displacement: Floats
    damage: Floats


def usable(
    samples: tuple[Sample, ...], current: Sample, time: float, load: float
) -> tuple[Sample, ...]:
    """The samples that bear on a step from `current`: none from before a change of rate."""
    first = samples[0]
    if first.time == current.time:
        return (current,)
    rate_before = (current.load - first.load) / (current.time - first.time)
    rate = (load - current.load) / (time - current.time)
    return samples if isclose(rate, rate_before, rel_tol=1e-3) else (current,)


def predict(samples: tuple[Sample, ...], time: float, load: float) -> Sample:
    """The polynomial through the samples; from a single one, its displacement scaled."""
    last = samples[-1]
    if len(samples) == 1:
        scale = load / last.load if last.load else 1
        return Sample(time, load, scale * last.displacement, last.damage)
    displacement, damage = np.zeros_like(last.displacement), np.zeros_like(last.damage)
    for own in samples:
        others = [other.time for other in samples if other is not own]
        weight = prod((time - other) / (own.time - other) for other in others)
        displacement += weight * own.displacement
        damage += weight * own.damage
    return Sample(time, load, displacement, damage)


def extrapolate(before: Sample, now: Sample, ahead: float, time: float) -> Sample:
    """For a load that is not given: the last step, taken `ahead` times once more."""
    load, displacement, damage = (
        getattr(now, name) + ahead * (getattr(now, name) - getattr(before, name))
        for name in ("load", "displacement", "damage")
    )
    return Sample(time, load, displacement, damage)


def corrected(
    samples: tuple[Sample, ...], state: Sample, guess: Sample, ranks: Ranks
) -> tuple[Sample, ...]:
    """The samples after `state`. The worse it was predicted, the lower the next order."""
    error = ranks.largest(state.damage - guess.damage)
    # A node that only broken cells hold wanders, and extrapolation would throw it into the body.
    missed = ranks.largest(state.displacement - guess.displacement)
    moved = ranks.largest(state.displacement - samples[-1].displacement)
    if error > _JUMP or (len(samples) > 1 and missed > moved):
        return (state,)
    smooth = error < _SMOOTH and missed < moved / 5
    return (*samples[-2 if smooth else -1 :], state)
