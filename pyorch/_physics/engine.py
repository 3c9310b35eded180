"""What every engine answers: given damage and load, the displacement and what follows from it."""

from dataclasses import dataclass
from typing import Protocol

from pyorch._arrays import Floats


@dataclass(frozen=True, eq=False)
class Response:
    """The mechanical state. The arrays belong to the caller, and follow the mesh's numbering."""

    displacement: Floats
    """(dofs,)"""
    internal_force: Floats
    """(dofs,): ∫ Bᵀσ. Less the external force, it is the reaction or the residual."""
    driving_energy: Floats
    """(cells,): the cell mean of ψ_t."""
    elastic_energy: float
    residual: float
    """The norm of the unbalanced force on the free dofs."""


class Engine(Protocol):
    def solve(
        self, load: float, damage: Floats, guess: Floats, tolerance: float, reduction: float = 0.0
    ) -> Response:
        """Balance the body to a residual of `tolerance` (a force), or raise ConvergenceError.

        `damage` (cells,) is 1 − sqrt(cell mean of (1 − d)²). `guess` (dofs,) is a displacement
        to start from, which an engine may pass over. A `reduction` above zero says that the
        damage will change again: the engine may stop once the residual has fallen to about that
        fraction of its first value.
        """

    def fields(self) -> dict[str, Floats]:
        """Cell means of `strain` and `stress` after the last solve: (cells, 6) Kelvin vectors."""

    def commit(self) -> None:
        """Accept the last solve as the end of a load step."""

    def close(self) -> None:
        """Release processes and files."""
