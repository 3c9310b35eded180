"""What every engine answers: given damage and load, the displacement and what follows from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from pyorch._arrays import Floats
from pyorch._ranks import ALONE, Ranks

INSTANT = 1e-9
"""The time, as a share of the first step, in which an initial stress finds its balance."""

CARRIED = float("nan")
"""In place of a load: the model's `force_pattern` keeps the travel of the guess, at any load."""

ROUNDING = 4 * float(np.finfo(float).eps)
"""Of the gross forces, which cancel to give the unbalanced one. No tolerance asks for less."""

CellFields = Callable[[], dict[str, Floats]]
"""Gives cell means by name: `strain` and `stress` as Kelvin vectors (cells, 6).

The strength law adds `crack_strain`, likewise, and `mechanism` (cells,).
"""


class Instant(NamedTuple):
    """The end of a time step, which starts at the last commit."""

    load: float
    time_step: float = 1.0
    time: float = 0.0


class Accuracy(NamedTuple):
    """How far to balance the forces: until |weights × unbalanced force| ≤ tolerance.

    A `reduction` above zero says that the damage will change again, so that an engine may stop
    once that norm has fallen to about this fraction of its first value, or after `enough_steps`
    of Newton's method. An infinite tolerance only evaluates. If the body is moving, `relaxation` is
    then the rate at which the pressure of an injected fluid is to follow its volume.
    """

    tolerance: float
    reduction: float = 0.0
    weights: Floats | float = 1.0
    enough_steps: int | None = None
    relaxation: float = 0.0


@dataclass(frozen=True, eq=False)
class Response:
    """The mechanical state. The arrays belong to the caller, and follow the model's numbering."""

    displacement: Floats
    """(dofs,)"""
    internal_force: Floats
    """(dofs,): ∫ Bᵀσ. Less the external force, it is the reaction or the residual."""
    meeting_forces: Floats
    """(nodes,): the sum of the sizes of the forces that the cells put on each node."""
    driving_energy: Floats
    """(cells,): the cell mean of ψ_t."""
    elastic_energy: float
    residual: float
    """The weighted norm of the unbalanced force on the free dofs; zero if it is mere rounding."""
    step_factor: float = 1.0
    """Below 1 if a behaviour asks for a time step of that share of this one."""
    cohesive_energy: Floats | None = None
    """(cells,): with the strength law, the energy that g multiplies in `elastic_energy`."""
    bedding_slip: Floats | None = None
    """(cells,): with the strength law, the slip strain so far on the bedding."""
    term_force: Floats | None = None
    """(dofs,): what tools and fluid put on the body, beside the model's external force."""
    term_energy: float = 0.0
    """The potential of that force."""
    readings: Mapping[str, float] = field(default_factory=dict)
    """Their columns of the history."""
    inner_force: float = 0.0
    """A scale for stresses that balance each other, and so show in no internal force."""
    ranks: Ranks = ALONE
    """The arrays are for this rank's nodes and cells. The numbers are for the whole body."""

    @property
    def force_size(self) -> float:
        return max(self.ranks.norm(self.internal_force), self.inner_force)

    def carried(self) -> Floats:
        """(dofs,): the internal force that is left to the supports and the external force."""
        return self.internal_force - (0 if self.term_force is None else self.term_force)


def boundary_share(norm: float, node_count: float, dimension: int) -> float:
    """From the norm of forces on all nodes to that of like forces on one side of the body."""
    return float(norm / node_count ** (0.5 / dimension))


class Engine(Protocol):
    stiffness: Floats
    """(dofs,): about the diagonal of the undamaged stiffness matrix, with that of any tools."""

    def solve(self, at: Instant, damage: Floats, guess: Floats, accuracy: Accuracy) -> Response:
        """Balance the body, or raise ConvergenceError.

        `damage` (cells,) is 1 − sqrt(cell mean of the degradation). `guess` (dofs,) is a
        displacement to start from, which an engine may pass over unless it is balanced already.
        """

    def fields(self) -> CellFields:
        """Those of the last solve. They are worked out on demand; no later solve alters them."""

    def commit(self) -> None:
        """Accept the last solve as the end of a time step."""

    def memory(self) -> dict[str, Floats]:
        """Copies of what the behaviours remember of the last commit, with a row for each point."""

    def recall(self, memory: Mapping[str, Floats]) -> None:
        """Go back to the commit that gave `memory`."""

    def close(self) -> None:
        """Release processes and files."""
