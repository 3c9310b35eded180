"""A part of the mechanical problem beside the solid, whose forces the case does not fix."""

from typing import Protocol

from pyorch._arrays import Floats
from pyorch._physics.mechanics.engine import Instant


class ForceTerm(Protocol):
    def begin(self, at: Instant) -> None:
        """Start on a new end of the time step, from the last commit."""

    def add_forces(self, displacement: Floats, force: Floats) -> float:
        """Add what it puts on the body to `force` (dofs,), and return its potential energy.

        Both are this rank's share.
        """

    def update_stiffness(self, matrix: Floats) -> None:
        """Bring its share of `matrix` (entries, b, b) up to the last `add_forces`."""

    def readings(self) -> dict[str, float]:
        """Its columns of the history, as of the last `add_forces`."""


class Memory(Protocol):
    """Whatever keeps something from one time step to the next."""

    def commit(self) -> None: ...

    def memory(self) -> Floats: ...

    def recall(self, memory: Floats) -> None: ...
