"""How far a run's curve lies from a measured one."""

import math

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError, RunError
from pyorch._results.curves import Curves
from pyorch._results.measured import MeasuredCurve
from pyorch._results.measured.curve import extreme, senses
from pyorch._tasks.fit.passage import FirstPassage

_BINS = 60
_RISING_BINS = 20  # at least, so that a long tail does not drown the stiffness
_PEAK_WEIGHT = 0.5
_FALL = 0.05  # by which a curve has passed a peak
_NOTICED = 0.03  # of the abscissa's range
_CORRELATED_BINS = 12
FAR_OFF = 100
"""A first run that is this many times off points to a mistake of units."""


class CurveTarget:
    """The errors are the mean gaps between the curves in each of n bins of the abscissa, over
    √n, and then half the gap between their peaks; all as shares of the measured peak.

    Means, unlike samples, smooth the noise of both curves, and change steadily as a brittle drop
    moves. The peak still tells the way where a drop is far from the measured one.
    """

    def __init__(self, curve: MeasuredCurve, first: Curves, path_end: float) -> None:
        """`first` is any run of the case, and `path_end` the last value of its load path."""
        self.curve, self.notes = curve, list(curve.notes)
        self._sign, self._height = senses(curve.x, curve.y)[0], extreme(curve.y)
        self._check_beside(first)
        x, y = self._sign * curve.x, curve.y / self._height
        self._measured = measured = FirstPassage(x, y)
        start, end, against = max(measured.start, 0), measured.end, curve.columns[0]
        if math.isclose(extreme(first.history[against]), path_end):
            end = min(end, abs(path_end))
        if end <= start:
            raise self._refusal(f"no part of the curve lies within the run's {against}")
        if end < (1 - _NOTICED) * measured.end:
            self.notes.append(
                f"{curve.name}: the case's load path ends at {path_end:g}, so the curve beyond "
                "that is left out. Lengthen loading.steps, or set `until`"
            )
        if measured.retreat > _NOTICED * (end - start):
            self.notes.append(
                f"{curve.name}: its {against} turns back, and the curves are compared only where "
                "it first passes each value. To fit a snap-back, take as `x` a gauge that only "
                "grows; to pick one of several specimens, give `where`"
            )
        top = int(y.argmax())
        self._has_peak = bool(y[top:].min() < 1 - _FALL and x[top] <= end)
        self._edges = np.linspace(start, end, _BINS + 1)
        if start < x[top] < self._edges[_RISING_BINS]:
            rise = np.linspace(start, x[top], _RISING_BINS, endpoint=False)
            self._edges = np.append(rise, np.linspace(x[top], end, _BINS + 1 - _RISING_BINS))

    def errors(self, run: Curves) -> Floats:
        x, y = self._points(run)
        ours, measured, edges = FirstPassage(x, y), self._measured, self._edges
        if ours.end <= ours.start:
            raise RunError(f"its {self.curve.columns[0]} does not move the way of the measured one")
        gaps = ours.areas(edges) - measured.areas(np.clip(edges, ours.start, ours.end))
        # A run that has stopped keeps its last error, or its last ratio if it lies below. So a
        # run with the right values is not blamed for the tail that `loading.stop` spared it.
        beyond, there = np.maximum(edges, ours.end), measured.at(ours.end)
        if 0 < there > y[-1]:
            gaps += (y[-1] / there - 1) * measured.areas(beyond)
        else:
            gaps += (y[-1] - there) * np.diff(beyond)
        errors = gaps / np.diff(edges) / math.sqrt(_BINS)
        return np.append(errors, _PEAK_WEIGHT * (y.max() - 1) if self._has_peak else 0)

    def misfit(self, run: Curves) -> float:
        return float(np.linalg.norm(self.errors(run)[:_BINS]))

    def shortfall(self, run: Curves) -> str | None:
        reached, end = self._points(run)[0].max(), self._edges[-1]
        if reached > (1 - _NOTICED) * end or self._measured.at(reached) < _FALL:
            return None
        return (
            f"{self.curve.name}: the run ends at {self.curve.columns[0]} = {reached:.4g}, and the "
            f"measured curve at {end:.4g}. Let the case run further, or set `until`"
        )

    @staticmethod
    def pattern() -> Floats:
        """The covariance of the errors for a scatter of 1. Neighbouring bins err together."""
        apart = np.abs(np.subtract.outer(*[np.arange(_BINS)] * 2))
        pattern = np.pad(np.exp(-apart / _CORRELATED_BINS) / _BINS, (0, 1))
        pattern[-1, -1] = _PEAK_WEIGHT**2
        return pattern

    def _points(self, run: Curves) -> tuple[Floats, Floats]:
        x, y = run.points(*self.curve.columns)
        return self._sign * x, y / self._height

    def _check_beside(self, run: Curves) -> None:
        reach = self._sign * (self._sign * self.curve.x).max()
        for name, theirs in zip(self.curve.columns, (reach, self._height), strict=True):
            ours = extreme(run.history[name])
            if not (theirs and 1 / FAR_OFF < ours / theirs < FAR_OFF):
                raise self._refusal(
                    f"the measured {name} reaches {theirs:.4g}, and the first run's {ours:.4g}. "
                    "Check output.units, model.thickness, `columns` and `scale`"
                )

    def _refusal(self, reason: str) -> InputError:
        """The curve's notes often name the cause."""
        return InputError("\n".join([f"{self.curve.name}: {reason}", *self.curve.notes]))
