"""summary.json: the state of a run, and its main figures."""

import platform
from dataclasses import dataclass
from importlib import metadata
from typing import Self

from pyorch._results.history import History
from pyorch._version import __version__

INCOMPLETE = "incomplete"
"""The stored status until a run ends. It stays true if the run is killed."""


@dataclass
class Tally:
    """What the rows so far add up to. The peak is the force of the largest magnitude."""

    steps: int = 0
    iterations: int = 0
    peak_force: float | None = None
    peak_load: float | None = None

    @classmethod
    def of(cls, history: History) -> Self:
        tally = cls()
        for row in zip(history["load"], history["force"], history["iterations"], strict=True):
            tally.add(*row)
        return tally

    def add(self, load: float, force: float, iterations: int) -> None:
        self.steps += 1
        self.iterations += int(iterations)
        if self.peak_force is None or abs(force) > abs(self.peak_force):
            self.peak_force, self.peak_load = float(force), float(load)


def versions(engine: str) -> dict[str, str]:
    found = {"pyorch": __version__, "python": platform.python_version()}
    for package in ["numpy", "scipy", "cvxopt", *(["ogs"] if engine == "ogs" else [])]:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return found
