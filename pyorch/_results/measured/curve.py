"""A measured curve: as its file has it, and in the units and signs of a run."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.schema.units import unit_size
from pyorch._errors import InputError, blame
from pyorch._results.curves import Curves
from pyorch._results.measured.header import Column
from pyorch._results.measured.schema import Measured
from pyorch._results.measured.table import FEWEST_ROWS
from pyorch._results.measured.toe import straight_rise, without_toe

LOG = logging.getLogger("pyorch.measured")
SOURCES_FILE = "curves.txt"
"""In a fit's folder: the `source` of each curve, a line each."""
_SEEN_TOE = 0.1  # of the abscissa at the peak


@dataclass(frozen=True, eq=False)
class MeasuredCurve:
    name: str
    columns: tuple[str, str]
    """The columns of the history that `x` and `y` stand for."""
    x: Floats
    y: Floats
    notes: tuple[str, ...]
    source: str = ""
    """A sentence that says which lines, columns and units were taken."""


@dataclass(frozen=True, eq=False)
class Recording:
    """The two columns of a file, with the numbers (2, points) as they stand in it."""

    settings: Measured
    path: Path
    columns: list[Column]
    values: Floats
    lines: tuple[int, int]
    """Those of the first and the last reading."""
    gaps: int
    """How many rows were passed over, for want of a number in one of the two columns."""

    def beside(self, run: Curves) -> MeasuredCurve:
        """The curve in the terms of a run."""
        settings = self.settings
        with blame(self.path):
            names = run.column(settings.x), run.column(settings.y)
            ours, pairs = run.points(*names), list(zip(self.columns, names, strict=True))
            if settings.scale:
                factors, notes = np.array(settings.scale), []
            else:
                signs = np.where(senses(*self.values) * senses(*ours) < 0, -1, 1)
                factors = signs * [_conversion(column, name, run) for column, name in pairs]
                notes = [note for pair in pairs for note in _doubts_about_unit(*pair, run)]
            x, y = self.values * factors[:, None]
            if settings.toe:
                x, y = without_toe(x, y)
            else:
                notes += _doubts_about_start(
                    x, y, preloaded=bool(np.any([each[:1] for each in ours]))
                )
            if settings.until is not None:
                beyond = np.flatnonzero(senses(x, y)[0] * x > abs(settings.until))
                x, y = (each[: beyond[0]] if len(beyond) else each for each in (x, y))
                if len(x) < FEWEST_ROWS:
                    raise InputError(f"until = {settings.until:g} leaves only {len(x)} points")
        taken = " ".join(_taken(*pair, f) for pair, f in zip(pairs, factors, strict=True))
        file, (first, last) = self.path.name, self.lines
        if self.gaps:
            taken += f" Rows passed over for want of a number: {self.gaps:,}."
        return MeasuredCurve(
            settings.name or self.path.stem,
            names,
            x,
            y,
            tuple(f"{file}: {note}" for note in notes),
            f"{file}: {self.values.shape[1]:,} readings, in lines {first} to {last}. {taken}",
        )


def announced(recordings: Iterable[Recording], run: Curves) -> list[MeasuredCurve]:
    """The curves beside a run. How each was read goes to the log, and so do its doubts."""
    curves = [recording.beside(run) for recording in recordings]
    for curve in curves:
        LOG.info("%s", curve.source)
        for note in curve.notes:
            LOG.warning("%s", note)
    return curves


def extreme(values: Floats) -> float:
    """The value of the largest magnitude."""
    return float(values[np.abs(values).argmax()]) if len(values) else 0.0


def senses(x: Floats, y: Floats) -> Floats:
    """The signs (2,) of the travel up to the peak, and of the peak.

    Where x starts means nothing, since a crosshead is seldom zeroed. Nor does where it ends: it
    may be driven back beyond its start once the specimen has broken.
    """
    if not len(x):
        return np.zeros(2)
    travel = x - x[0]
    return np.sign([travel[np.abs(y).argmax()] or extreme(travel) or x[0], extreme(y)])


def _conversion(column: Column, name: str, run: Curves) -> float:
    """The factor from the column's unit to that of the run's `name`."""
    theirs, ours = column.unit, run.unit(name)
    if not (theirs and ours) or theirs == ours:
        return 1.0
    source, target = unit_size(theirs), unit_size(ours)
    if source and target and source[0] == target[0]:
        return source[1] / target[1]
    if source is None:
        raise InputError(
            f"{_title(column)} is in {theirs!r}, which is not a known unit: mend the header, or "
            f"give `scale`, the two factors to the run's units. Its {name} is in {ours}"
        )
    thin = source[0] == "force" and "/" in ours
    mend = "give model.thickness" if thin else "check `columns`, `x` and `y`"
    raise InputError(
        f"{_title(column)} holds a {source[0]}, and its {theirs} cannot be converted to the {ours} "
        f"of the run's {name}: {mend}, or give `scale`"
    )


def _doubts_about_unit(column: Column, name: str, run: Curves) -> Iterator[str]:
    theirs, ours = column.unit, run.unit(name)
    if ours and not theirs:
        yield (
            f"no unit was found for {_title(column)}, so it is taken to be in the "
            f"{'plain ratio' if ours == '-' else ours} of the run's {name}. Put the unit in its "
            "heading, in brackets, or give `scale`"
        )
    elif theirs and not ours:
        mend = "name the case's units, or give `scale`"
        if run.units.length and run.units.force:
            key = {"load": "output.units.load", "time": "output.units.time"}.get(name)
            mend = f"give {key} or `scale`" if key else "give `scale`"
        yield (
            f"its {theirs} are taken to be the unit of the run's {name}. To have them converted, "
            + mend
        )


def _doubts_about_start(x: Floats, y: Floats, preloaded: bool) -> Iterator[str]:
    peak, rise = np.abs(y).argmax(), straight_rise(x, y)
    foot, from_zero = rise[0] / (x[peak] or 1) if rise else 0, abs(x[0]) <= _SEEN_TOE * np.ptp(x)
    # A curve that bends over from the very start also has its foot below 0, and rightly so.
    starts_well = from_zero and (preloaded or abs(y[0]) <= _SEEN_TOE * abs(y[peak]))
    if rise and (foot > _SEEN_TOE or (foot < -_SEEN_TOE and not starts_well)):
        yield (
            f"its straight rise starts from {rise[0]:.3g}, not from 0. If that is the slack of the "
            "machine, a preload or a position that was not zeroed, set toe = true"
        )
    elif not preloaded and (abs(y[0]) > abs(y[peak]) / 2 or not (rise or from_zero)):
        yield (
            f"it starts from ({x[0]:.3g}, {y[0]:.3g}), and the run from (0, 0). Check that it was "
            "zeroed, and that it holds the start of the test"
        )


def _title(column: Column) -> str:
    return f"column {column.index + 1}" + (f" {column.name!r}" if column.name else "")


def _taken(column: Column, name: str, factor: float) -> str:
    unit = f"in {column.unit}" if column.unit else "with no unit"
    return f"The {name} is {_title(column)} {unit}{f', times {factor:.6g}' * int(factor != 1)}."
