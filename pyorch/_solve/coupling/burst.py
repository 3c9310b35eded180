"""What has happened since the last committed step, which may have changed the mesh on its way."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

from pyorch._solve.coupling.travel import Travel
from pyorch._solve.coupling.trial import Trial

_RUNNING = 10.0


@dataclass
class Burst:
    report: Callable[[int, float], None]
    """Is told the time steps of a motion so far, and the unbalanced share of the forces."""
    steps: int = 0
    is_moving: bool = False
    first_motion: float = 0.0
    """The largest displacement in the first balance, where the body stands before it breaks."""
    first_travel: float = 0.0
    lost_energy: float = 0.0
    """On the meshes before this one."""
    first: Trial | None = None
    """The first and the last balance on this mesh."""
    last: Trial | None = None

    def note(self, trial: Trial, travel: Travel) -> None:
        self.last = copy(trial)
        self.first = self.first or self.last
        if not self.first_motion:
            self.first_motion = trial.response.ranks.largest(trial.displacement)
            self.first_travel = travel.of(trial.response)

    def is_running(self, travel: Travel) -> bool:
        """Whether the applied forces have carried the last balance far beyond the first."""
        return (
            self.last is not None and travel.of(self.last.response) > _RUNNING * self.first_travel
        )

    def reset(self) -> None:
        self.steps, self.is_moving, self.first, self.last = 0, False, None, None
        self.first_motion = self.first_travel = self.lost_energy = 0.0
