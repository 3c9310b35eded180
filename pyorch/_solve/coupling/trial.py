"""What the subproblems of a time step hand to each other."""

from dataclasses import dataclass, field

from pyorch._arrays import Floats
from pyorch._physics.mechanics.engine import Instant, Response
from pyorch._ranks import Ranks
from pyorch._solve.coupling.convergence import BalanceTest
from pyorch._solve.coupling.targets import Target


@dataclass(eq=False)
class Trial:
    """The fields of one time step, as far as the iteration has brought them."""

    at: Instant
    displacement: Floats
    damage: Floats
    balance: BalanceTest
    target: Target | None
    """What the load is found for, if it is not given."""
    tolerance: float = 0.0
    is_guess: bool = True
    response: Response = field(init=False)
    degradation: Floats = field(init=False)
    """(cells,): the means of g for which `response` was found."""
    drive: Floats = field(init=False)
    """(cells,): the energy that drives the damage."""

    def is_cracked(self, ranks: Ranks) -> bool:
        """Whether some cell has lost half of its stiffness or strength."""
        return ranks.min(self.degradation.min()) < 0.5
