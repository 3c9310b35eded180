"""The stages of a fit: the first runs, the search, and the checks at its end."""

from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import RunError
from pyorch._results.fit import FitResults
from pyorch._results.measured import Recording
from pyorch._results.notices import gather, messages_of
from pyorch._tasks.fit.objective import Objective
from pyorch._tasks.fit.runner import Runner
from pyorch._tasks.fit.schema import FitFile
from pyorch._tasks.fit.search import NoSlopeError, Optimum, Search
from pyorch._tasks.fit.target import Target
from pyorch._tasks.fit.uncertainty import noise_of, spread
from pyorch._tasks.fit.unknowns import Unknowns
from pyorch._tasks.fit.verdict import doubts_about_values, poor_match
from pyorch._tasks.sweep.dispatch import say


class Fit:
    def __init__(
        self, file: FitFile, recordings: list[Recording | None], runner: Runner, unknowns: Unknowns
    ) -> None:
        self._file, self._runner, self._unknowns = file, runner, unknowns
        self._start = unknowns.values(np.zeros(len(unknowns.keys)))
        # The checks run too, so that a mistake in one shows now and not after the search.
        (runs,) = runner.run([self._start], file.test)
        self._targets = []
        for name, test, recording, run in zip(
            file.names(), file.test, recordings, runs, strict=True
        ):
            try:
                if run.status != "completed":
                    raise RunError(run.message)
                self._targets.append(Target(name, test, recording, run))
                if not test.check:
                    self._targets[-1].errors(run)
            except RunError as error:
                raise RunError(
                    f"the fit cannot start, since {name} fails at {run.label}: {error}"
                ) from error
        self._fitted = [target for target in self._targets if not target.test.check]
        self._objective = Objective(runner, unknowns, self._fitted)

    def sources(self) -> list[str]:
        """How each measured curve was read."""
        return [target.curve.curve.source for target in self._targets if target.curve]

    def solve(self, directory: Path, name: str, progress: bool) -> FitResults:
        unknowns, objective, best = self._unknowns, self._objective, self._search(progress)
        noise = noise_of(best.residuals, best.jacobian, objective.patterns())
        found = spread(best.jacobian, noise, min(each.test.scatter for each in self._fitted))
        values = unknowns.values(best.point)
        warnings = list(doubts_about_values(unknowns, best, found))
        if failures := objective.failures:
            warnings.append(
                f"the search had to do without {len(failures)} of its trials. The last was "
                f"{failures[-1]}"
            )
        (runs,) = self._runner.run([values], self._file.test)
        comparisons, said = [], []
        for target, run in zip(self._targets, runs, strict=True):
            said += [(target.name, message) for _, message in messages_of([run])]
            if run.status == "completed":
                own = list(target.comparisons(run))
                comparisons += own
                warnings += target.doubts(run)
                warnings += (line for each in own for line in poor_match(each, target.test.scatter))
        deviations = (found.deviations * unknowns.rates(best.point)).tolist()
        return FitResults(
            directory=directory,
            name=name,
            converged=best.converged,
            values=values,
            uncertainty=dict(zip(unknowns.keys, deviations, strict=True)),
            start=self._start,
            bounds=self._file.fit,
            correlation=found.correlation.tolist(),
            undetermined=[[unknowns.keys[index] for index in group] for group in found.groups],
            comparisons=comparisons,
            runs=len(self._runner.runs),
            warnings=[*dict.fromkeys(warnings), *gather(said, len(runs))],
        )

    def _search(self, progress: bool) -> Optimum:
        unknowns, objective = self._unknowns, self._objective

        told: set[bytes] = set()

        def tell(point: Floats, residuals: Floats) -> None:
            if progress and point.tobytes() not in told:
                told.add(point.tobytes())
                misfit = np.sqrt(residuals @ residuals / len(objective.patterns()))
                values = ", ".join(f"{k}={v:.5g}" for k, v in unknowns.values(point).items())
                say(f"run {len(self._runner.runs)}: misfit {misfit:.3g} × scatter at {values}")

        try:
            return Search(objective, unknowns.lower, unknowns.upper).run(
                self._file.max_trials, tell
            )
        except NoSlopeError as error:
            raise RunError(
                f"the fit cannot change {unknowns.keys[error.args[0]]} either way: "
                f"{objective.failures[-1]}"
            ) from error
