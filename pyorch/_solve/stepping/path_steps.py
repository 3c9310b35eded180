"""Following the path of equilibrium through a snap-back.

A step ends at a load, or where the cracks have grown by a set amount, whichever comes first. In the
second case the load is an unknown, and may fall.
"""

from typing import NamedTuple

import numpy as np

from pyorch._errors import CollapseError, ConvergenceError, RejectedStepError
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._solve.coupling.targets import GrowthTarget
from pyorch._solve.state import State
from pyorch._solve.stepping.control import Advance, Change, Limits

_BEND_AT_A_PEAK, _BEND_ELSEWHERE = 0.004, 0.03  # of the largest load and force
_MOST_DAMAGE = 0.5  # that a node may gain in one step
_FIRST, _LONGEST, _LEAST = 0.01, 0.1, 1e-6  # of the way between two of the case's loads
_SHORTEST = 0.004  # of the load
_ATTEMPTS, _JUMP = 1, 0.01  # further attempts at a step that fails, and the jump after them
_LEAST_GAIN = 0.002  # at the node that gains most
_LEAST_GROWTH = 0.001  # as a damage in a cube of side ℓ


class _Sizes(NamedTuple):
    load: float
    growth: float


class PathStep:
    """The next step from `state` towards the model's load of the number `waypoint`."""

    def __init__(self, model: Model, problem: DamageProblem, waypoint: int, state: State) -> None:
        self._model, self._problem, self._state, self._waypoint = model, problem, state, waypoint
        start, self._goal = np.append(0.0, model.loads)[waypoint : waypoint + 2].tolist()
        self._span, self._forward = abs(self._goal - start), float(np.sign(self._goal - start))
        self.load = self._goal
        self.outwards = self._forward * state.now.load > 0
        self._least = _Sizes(
            max(_SHORTEST * abs(state.now.load), _LEAST * self._span),
            _LEAST_GROWTH * _unit_growth(model),
        )
        if not model.automatic[waypoint]:
            self._least = self._least._replace(load=np.inf)
        self._sizes = _Sizes(
            state.number("load_step") or _FIRST * self._span,
            state.number("growth_step") or self._least.growth,
        )
        self._change: Change | None = None
        self._jumped = False
        self._used, self._rejected, self._by_load = 0.0, False, True

    def take(self, advance: Advance) -> bool:
        """As `GivenStep.take`."""
        now, failures = self._state.now, 0
        while True:
            sizes = self._sizes = _Sizes(*map(max, self._sizes, self._least))
            ends = 1.01 * sizes.load >= abs(self._goal - now.load)
            self.load = self._goal if ends else now.load + self._forward * sizes.load
            tolerance = self._model.solver.tolerance
            gain = max(_LEAST_GAIN, 10 * tolerance)
            target = GrowthTarget(
                self._problem, now.damage, sizes.growth, self.load, self._forward, tolerance, gain
            )
            self._change = None
            try:
                advance(now.time + 1, self.load, Limits(np.inf, self._check), target)
                return True
            except RejectedStepError:
                self._rejected = True
            except (ConvergenceError, CollapseError) as error:
                failures += 1
                cuts = self._model.solver.max_cuts
                if failures > (cuts if isinstance(error, CollapseError) else min(cuts, _ATTEMPTS)):
                    return self._jump(advance)
                self._sizes, self._rejected = _Sizes(sizes.load / 2, sizes.growth / 3), True

    def _jump(self, advance: Advance) -> bool:
        """Where the path is lost, move the load on a little, and let the body find its own way."""
        now, self._jumped = self._state.now, True
        step = min(max(_JUMP * abs(now.load), _LEAST * self._span), abs(self._goal - now.load))
        self.load = (
            self._goal if step == abs(self._goal - now.load) else now.load + self._forward * step
        )

        def note(change: Change) -> None:
            self._change = change

        try:
            advance(now.time + 1, self.load, Limits(np.inf, note))
        except CollapseError:
            return False
        return True

    def marks(self, force: float) -> dict[str, float]:
        assert self._change is not None
        change, sizes = self._change, self._sizes
        factor = 1.0 if self._rejected else 0.8 / max(self._used, 0.4)
        # Only a limit that was felt may grow.
        grew = change.growth > sizes.growth / 3
        return {
            "waypoint": self._waypoint + (change.load == self._goal),
            "load_step": min(sizes.load * (factor if self._by_load else 1), _LONGEST * self._span),
            "growth_step": max(sizes.growth, change.growth) * (factor if grew else 1),
            "load_change": change.load - self._state.now.load,
            "force_change": force - self._state.number("force"),
            "motion": change.motion,
            "motion_change": change.motion - self._state.number("motion"),
            "largest_motion": max(abs(change.motion), self._state.number("largest_motion")),
            "jumped": self._jumped and change.damage > _MOST_DAMAGE,
            "largest_load": max(abs(change.load), self._state.number("largest_load")),
        }

    def _check(self, change: Change) -> None:
        self._change, self._by_load = change, change.load == self.load
        self._used = max(change.damage / _MOST_DAMAGE, self._bend(change) ** 0.5)
        if self._used <= 1:
            return
        sizes, moved = self._sizes, abs(change.load - self._state.now.load)
        load, growth = sizes
        if self._by_load:
            load = min(load, moved) / 2
        if change.damage > 1.5 * _LEAST_GAIN:
            growth = min(growth, change.growth) / min(max(2, self._used), 4)
        self._sizes = _Sizes(*map(max, (load, growth), self._least))
        if self._sizes != sizes:
            raise RejectedStepError

    def _bend(self, change: Change) -> float:
        """How far the step ends from the line of the one before, over what is allowed."""
        state = self._state
        # Under applied forces the force is the load, and only the motion shows a bend.
        now = np.array([state.now.load, state.number("force"), state.number("motion")])
        end = np.array([change.load, change.force, change.motion])
        largest = [state.number(key) for key in ("largest_load", "peak_force", "largest_motion")]
        units = np.maximum(np.maximum(largest, np.abs(end)), np.finfo(float).tiny)
        before = np.array([state.number(f"{key}_change") for key in ("load", "force", "motion")])
        if not before.any() or state.now.load == self._goal - self._forward * self._span:
            return 0.0
        before, step = before / units, (end - now) / units
        off_line = step - before * max(step @ before, 0) / (before @ before)
        allowed = _BEND_AT_A_PEAK if abs(now[1]) >= largest[1] else _BEND_ELSEWHERE
        return float(np.linalg.norm(off_line)) / allowed


def _unit_growth(model: Model) -> float:
    """∫ Gc / ℓ over a cube of side ℓ, or as much of one as the body holds."""
    points, ranks = model.mesh.points, model.mesh.ranks
    volume = np.minimum(ranks.extent(points), model.length).prod()
    if model.hypothesis == "Axisymmetrical":
        radii = ranks.owned(points)[:, 0]
        volume *= 2 * np.pi * ranks.sum(radii.sum()) / ranks.sum(float(len(radii)))
    return float(ranks.min(model.toughness.min()) / model.length * volume)
