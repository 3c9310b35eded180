"""All that one test has measured, beside a run of its case."""

from collections.abc import Iterator

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError, RunError, blame
from pyorch._results import open_results
from pyorch._results.curves import Curves
from pyorch._results.fit import Comparison
from pyorch._results.measured import LOG, Recording
from pyorch._results.sweep import Member
from pyorch._tasks.fit.curve_target import FAR_OFF, CurveTarget
from pyorch._tasks.fit.schema import Experiment
from pyorch._text import choose

_RIGHT_ANGLE = 90
_KEPT_POINTS = 1000
_NO_MEASURES = ("iterations", "seconds", "reaches_boundary")


class Target:
    """`first` is a completed run of the test's case, which tells its units and its measures."""

    def __init__(
        self, name: str, test: Experiment, recording: Recording | None, first: Member
    ) -> None:
        self.name, self.test, self._first = name, test, first
        self.curve: CurveTarget | None = None
        if recording:
            results = open_results(first.directory)
            curves, path_end = Curves(results), max(results.case.loading.loads(), key=abs)
            curve = recording.beside(curves)
            LOG.info("%s", curve.source)
            self.curve = CurveTarget(curve, curves, path_end)
        with blame(name):
            known = [measure for measure in first.measures if measure not in _NO_MEASURES]
            self.numbers = {choose(n, known, "measure"): v for n, v in test.numbers().items()}
            for measure, value in self.numbers.items():
                ours = first.measures[measure]
                if (
                    ours
                    and "angle" not in measure
                    and not 1 / FAR_OFF < abs(ours / value) < FAR_OFF
                ):
                    raise InputError(
                        f"the measured {measure} is {value:.4g}, and the first run's {ours:.4g}. "
                        "Give it in the case's units, and check model.thickness"
                    )

    def errors(self, run: Member) -> Floats:
        """Those of the curve, then one for each number. Raises RunError if the run has none."""
        if run.status != "completed":
            raise RunError(run.message)
        of_curve = self.curve.errors(_curves(run)) if self.curve else np.empty(0)
        if lacking := [name for name in self.numbers if run.measures.get(name) is None]:
            raise RunError(f"the run has no {lacking[0]}: let its load go further")
        errors = np.array([self._error(name, run) for name in self.numbers], float)
        # The logarithm of a ratio is nearly linear in those of the keys, which speeds the search.
        is_ratio = ["angle" not in name for name in self.numbers]
        logarithms = np.log1p(np.maximum(errors, 1 / FAR_OFF - 1))
        return np.append(of_curve, np.where(is_ratio, logarithms, errors))

    def comparisons(self, run: Member) -> Iterator[Comparison]:
        shared = (self.test.check, run.directory, self._first.directory)
        if self.curve:
            curve = self.curve.curve
            misfit = self.curve.misfit(_curves(run))
            kept = np.linspace(0, len(curve.x) - 1, _KEPT_POINTS).astype(int)
            points = np.array([curve.x, curve.y])[:, np.union1d(kept, np.abs(curve.y).argmax())]
            yield Comparison(
                self.name,
                "curve",
                *shared,
                misfit,
                columns=list(curve.columns),
                points=points.tolist(),
            )
        for name, value in self.numbers.items():
            yield Comparison(
                self.name, name, *shared, self._error(name, run), value, run.measures.get(name)
            )

    def doubts(self, run: Member) -> Iterator[str]:
        if self.curve:
            yield from self.curve.notes
            if shortfall := self.curve.shortfall(_curves(run)):
                yield shortfall
        of_peak = self.numbers.keys() - {"onset_load", "kink_angle", "crack_length"}
        if of_peak and open_results(run.directory).summary["peak"] == "not reached":
            yield (
                f"{self.name}: the run passes no peak, so its {min(of_peak)} is only that at the "
                "end of its load path. Lengthen loading.steps"
            )

    def _error(self, name: str, run: Member) -> float | None:
        theirs, ours = self.numbers[name], run.measures.get(name)
        if ours is None:
            return None
        return (ours - theirs) / _RIGHT_ANGLE if "angle" in name else abs(ours / theirs) - 1


def _curves(run: Member) -> Curves:
    return Curves(open_results(run.directory))
