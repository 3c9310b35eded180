"""Where a prescribed history changes its slope."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._mesh.series import series_files
from pyorch._model.model import Model

_STRAIGHT = 1e-9  # a relative change of slope that is mere rounding


def corner_loads(model: Model) -> Floats:
    """Those of the curves of boundaries, tools, the temperature and the fluid, rising."""
    found = [np.empty(0)]
    for term in (term for schedule in model.schedules for term in schedule.terms):
        if term.curve is not None:
            loads, factors = term.curve.T
            slopes = np.pad(np.diff(factors) / np.diff(loads), 1)
            found.append(loads[~np.isclose(slopes[:-1], slopes[1:], _STRAIGHT, 0)])
    return np.unique(np.concatenate(found))


def corner_times(model: Model, loads: Floats) -> Floats:
    """Zero, the ends of the path's parts, a series' own times, and when the path passes `loads`."""
    ends, values = np.append(0.0, model.times), np.append(0.0, model.loads)
    found = [ends]
    if model.temperature and model.temperature.series:
        found.append(np.array([time for time, _ in series_files(model.temperature.series[0])]))
    for part in np.flatnonzero(model.automatic & (np.diff(values) != 0)):
        shares = (loads - values[part]) / (values[part + 1] - values[part])
        found.append(np.interp(shares, [0, 1], ends[part : part + 2]))
    return np.unique(np.concatenate(found).clip(0, ends[-1]))
