"""What automatic steps must not pass over: corners of prescribed histories, and transients."""

from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.build.controls import timed_behaviour
from pyorch._mesh.series import series_files
from pyorch._model.model import Model

_ROUNDING = 1e-9  # of a slope, or of a way
_QUICKEST_LAW = 1e-4  # of the path's first part, since a behaviour does not tell its own times


def corner_loads(model: Model) -> Floats:
    """Those of the curves of boundaries, tools, the temperature and the fluid, rising."""
    found = [np.empty(0)]
    for term in (term for schedule in model.schedules for term in schedule.terms):
        if term.curve is not None:
            loads, factors = term.curve.T
            slopes = np.pad(np.diff(factors) / np.diff(loads), 1)
            found.append(loads[~np.isclose(slopes[:-1], slopes[1:], _ROUNDING, 0)])
    return np.unique(np.concatenate(found))


def first_corner(corners: Floats, start: float, end: float) -> float:
    """On the way from one load to another, or else that way's end."""
    shares = (corners - start) / (end - start)
    between = corners[(shares > _ROUNDING) & (shares < 1 - _ROUNDING)]
    return float(min([end, *between], key=lambda load: abs(load - start)))


def corner_times(model: Model) -> Floats:
    """Zero, the ends of the path's parts, a series' own times, and those of the curves' corners."""
    ends, values = np.append(0.0, model.times), np.append(0.0, model.loads)
    found, loads = [ends], corner_loads(model)
    if model.temperature and (series := model.temperature.series):
        found.append(np.array(model.mesh.ranks.from_first(lambda: _series_times(series[0]))))
    for part in np.flatnonzero(
        model.automatic & (np.diff(values) != 0) & (model.control == "load")
    ):
        shares = (loads - values[part]) / (values[part + 1] - values[part])
        found.append(np.interp(shares, [0, 1], ends[part : part + 2]))
    return np.unique(np.concatenate(found).clip(0, ends[-1]))


def _series_times(path: Path) -> list[float]:
    return [time for time, _ in series_files(path)]


def fastest_transient(model: Model) -> float:
    """Its time: h² / κ of the smallest cell if heat diffuses, and infinite if time is nothing."""
    mesh, heat, fastest = model.mesh, model.temperature, np.inf
    if heat and heat.diffusivity is not None:
        edges = (np.diff(mesh.points[block.nodes], axis=1) for block in mesh.blocks)
        square = min((each**2).sum(axis=2).min(initial=np.inf) for each in edges)
        fastest = mesh.ranks.min(float(square)) / mesh.ranks.largest(heat.diffusivity)
    if model.automatic.any() and mesh.ranks.any(timed_behaviour(model) is not None):
        fastest = min(fastest, _QUICKEST_LAW * float(model.times[0]))
    return fastest
