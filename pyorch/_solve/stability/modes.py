"""Whether an equilibrium is a local minimum of the energy, and the way out of one that is not.

With the displacement balanced, the energy's curvature in the damage is A − BᵀK⁻¹B: A is the damage
problem's matrix, K the stiffness and B their coupling. It is negative along v if J v = ρ v with
ρ > 1, where J = A⁻¹BᵀK⁻¹B is what one staggered iteration does to a small change of the damage.
Arnoldi's method finds the largest ρ. Each product with J is a finite difference through the engine,
so this serves any engine and any behaviour. Nodes on a bound cannot move both ways, and are held.
Where the load is found for a target, it follows each change so as to keep that target met.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats, Indices, Mask
from pyorch._errors import ConvergenceError
from pyorch._materials.behaviour.bundled import is_ours
from pyorch._model.force_pattern import force_pattern
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import CARRIED, Accuracy, Response
from pyorch._solve.coupling.staggered import Equilibrium, StaggeredSolver
from pyorch._solve.fields import Field
from pyorch._solve.stepping.prediction import Sample

_UNSTABLE = 1.02  # ρ, with room for the error of the differences
_PRODUCTS = (4, 12)  # the least and the most for one ρ
_PROBE = 0.01  # of what is left of a node's stiffness, 1 − d
_PUSH = 0.3  # likewise
_SPENT = 0.02  # a node is held if its 1 − d is below this share of the largest that softens
_NEWTON_STEPS = 12  # for one product
_ESCAPES = 8  # in one step

# When to look: always where cracks have room to compete, and else as the budget allows.
_RECHECK = (0.002, 0.05)  # the change of damage since the last look, at ρ = 1 and far below
_COMPACT = 8.0  # the width in ℓ of what one crack tip damages
_OPEN = 0.5  # the damage of a cohesive crack that has lost three quarters of its strength
_ALLOWANCE = 3e5  # products times nodes that any run may spend
_SHARE = 0.005  # of the iterations, on top of that
_DRAW = 2**18  # random numbers at a time


class _Mode(NamedTuple):
    growth: float
    """ρ"""
    shape: Floats


class StabilityCheck:
    """`mesh_nodes` (nodes,) are the mesh's own numbers, which make the search repeatable."""

    def __init__(
        self, model: Model, solver: StaggeredSolver, problem: DamageProblem, mesh_nodes: Indices
    ) -> None:
        self._model, self._solver, self._problem = model, solver, problem
        self._ranks, self._noise = model.mesh.ranks, _noise(mesh_nodes)
        # Nothing is known of where a user's law starts to soften.
        foreign = self._ranks.any(not all(is_ours(region.behaviour) for region in model.regions))
        self._softens_from = min(problem.law.softens_from, 0.01 if foreign else 1)
        self._checked = np.zeros(len(mesh_nodes))
        nodes = self._ranks.sum(float(len(self._ranks.owned(mesh_nodes))))
        self.doubt: str | None = None
        """Why the last state that `settle` gave may be unstable."""
        self._threshold, self._credit = 0.0, _ALLOWANCE / nodes

    def arrays(self) -> dict[str, Field]:
        return {
            "checked_damage": Field("node", self._checked),
            "stability": Field("global", np.array([self._threshold, self._credit])),
        }

    def restore(self, arrays: Mapping[str, Field]) -> None:
        if "stability" in arrays:
            self._checked = arrays["checked_damage"].values
            self._threshold, self._credit = arrays["stability"].values.tolist()

    def settle(self, state: Equilibrium, start: Sample, iterations: int) -> Equilibrium:
        """`state` if it is stable, or else the one that it falls to.

        It must be the solver's last, and was reached from `start` in so many `iterations`.
        """
        self._credit += _SHARE * iterations
        self.doubt = None
        for _ in range(_ESCAPES):
            free = self._free_nodes(state, start)
            if free is None:
                break
            mode = self._unstable_mode(state, free)
            if mode is None:
                break
            most = self._ranks.largest(mode / self._problem.room(state.damage))
            damage = state.damage + _PUSH * mode / most
            guess = Sample(np.nan, state.at.load, state.response.displacement, damage)
            unstable, state = (
                state,
                self._solver.converge(state.at, guess, state.scales, target=state.target),
            )
            state = replace(state, corrected=True)
            if self._ranks.largest(state.damage - unstable.damage) < _PROBE:
                # It fell straight back, so to look again before much has changed is no use.
                self._checked, self._threshold = state.damage, _RECHECK[1]
                break
        else:
            self.doubt = f"it was found unstable {_ESCAPES} times in a row"
        return state

    def _free_nodes(self, state: Equilibrium, start: Sample) -> Mask | None:
        """The nodes whose damage can move both ways, or None if no look is due."""
        problem, damage, ranks = self._problem, state.damage, self._ranks
        free = (damage > problem.lower) & (damage < problem.upper)
        softening = np.flatnonzero(ranks.owned(free & (damage > self._softens_from)))
        own = damage[softening]
        if ranks.max(np.abs(own - self._checked[softening]).max(initial=0)) <= self._threshold:
            return None
        growth = own - start.damage[softening]
        if (most := ranks.max(growth.max(initial=0))) <= 0:
            return None
        growing = self._model.mesh.points[softening[growth > most / 2]]
        due = self._credit > 0 or ranks.extent(growing).max() >= _COMPACT * self._model.length
        if problem.law.has_memory:
            # A look is dear here, and the flow itself picks the weakest of the open cracks.
            spread = ranks.sum(len(growing) - len(own) / 2) > 0
            due = spread or (due and ranks.max(own.max(initial=0)) < _OPEN)
        if not due:
            return None
        movable: Mask = free & (1 - damage > _SPENT * (1 - ranks.min(own.min(initial=1))))
        return movable

    def _unstable_mode(self, state: Equilibrium, free: Mask) -> Floats | None:
        try:
            base = self._balanced(state, state.damage, state.response)
            mode = self._largest_mode(state, base, free)
            # A crack on a grip has half its band outside the body, and so half its toughness.
            gripped, ranks = self._gripped(state), self._ranks
            on_a_grip = mode.growth > _UNSTABLE and ranks.at_largest(mode.shape, gripped)
            if on_a_grip and ranks.any((free > gripped).any()):
                inner = self._largest_mode(state, base, free & ~gripped)
                mode = inner if inner.growth > _UNSTABLE else mode
        except ConvergenceError:
            mode = _Mode(1.0, state.damage)  # so the next step looks again
            self.doubt = "the search for an unstable mode did not converge"
        if mode.growth > _UNSTABLE:
            return mode.shape
        self._checked = state.damage
        self._threshold = float(np.clip((1 - mode.growth) / 5, *_RECHECK))
        # The engine must stand at the state that is committed.
        self._solver.respond(state.at, state.damage, state.response.displacement, Accuracy(np.inf))
        return None

    def _largest_mode(self, state: Equilibrium, base: Response, free: Mask) -> _Mode:
        problem, damage, room = self._problem, state.damage, self._problem.room(state.damage)
        ranks = self._ranks
        target = state.target if state.target and state.target.holds(state.at.load) else None
        if target:
            base = self._balanced(state, damage, base)  # a gauge reads the engine's last solve
        unchanged = target.change(base, 0 * damage) if target else 0.0
        problem.drive(base.driving_energy)
        gradient, matrix = problem.gradient(damage), problem.linearised(free)
        vector = matrix.solve(matrix.scale * room * self._noise * (damage > self._softens_from))

        def response_to(change: Floats, factor: float) -> tuple[Floats, float]:
            """What one iteration makes of that change, and by how much the target is missed."""
            probed = self._balanced(state, (damage + change).clip(0, 1), base, factor)
            problem.drive(probed.driving_energy)
            following = matrix.solve(gradient - problem.gradient(damage))
            return following, target.change(probed, following) - unchanged if target else 0.0

        if target:
            by_load, miss_by_load = response_to(0 * damage, 1 + _PROBE / 10)
        basis: list[Floats] = []
        hessenberg = np.zeros((_PRODUCTS[1] + 1, _PRODUCTS[1]))
        mode = _Mode(0.0, vector)
        size = float(np.sqrt(ranks.dot(vector, matrix.multiply(vector))))
        for count in range(1, _PRODUCTS[1] + 1):
            if size <= 1e-3 * mode.growth:
                break
            basis.append(vector / size)
            amount = _PROBE / ranks.largest(basis[-1] / room)
            vector, miss = response_to(amount * basis[-1], 1.0)
            if target and miss_by_load:
                vector -= miss / miss_by_load * by_load
            vector /= amount
            column = ranks.dots(np.array(basis), matrix.multiply(vector))
            vector -= column @ basis
            size = float(np.sqrt(ranks.dot(vector, matrix.multiply(vector))))
            hessenberg[: count + 1, count - 1] = [*column, size]

            values, vectors = ranks.from_first(partial(np.linalg.eig, hessenberg[:count, :count]))
            largest = values.real.argmax()
            before, mode = mode, _Mode(values[largest].real, vectors[:, largest].real @ basis)
            if count >= _PRODUCTS[0] and mode.growth - before.growth < (1 - mode.growth) / 8:
                break
        sign = np.sign(ranks.at_largest(np.abs(mode.shape), mode.shape))
        return _Mode(mode.growth, sign * mode.shape)

    def _balanced(
        self, state: Equilibrium, damage: Floats, near: Response, factor: float = 1.0
    ) -> Response:
        """At `factor` times the load, or the travel if the load was found by that."""
        self._credit -= 1
        weights = state.scales.weights(self._model.mesh)
        accuracy = Accuracy(1e-8 * state.scales.force, 0.02, weights, _NEWTON_STEPS)
        load, guess, target = factor * state.at.load, near.displacement, state.target
        if target and target.holds(state.at.load) and force_pattern(self._model) is not None:
            load, guess = CARRIED, factor * guess
        return self._solver.respond(state.at._replace(load=load), damage, guess, accuracy)

    def _gripped(self, state: Equilibrium) -> Mask:
        """The nodes at which a support takes much of the force that the cells bring."""
        model, response = self._model, state.response
        reactions = np.zeros(model.mesh.points.shape)
        reactions.flat[model.fixed_dofs] = np.abs(response.internal_force[model.fixed_dofs])
        for tool in model.tools:
            reactions[tool.nodes] = np.abs(response.internal_force).reshape(reactions.shape)[
                tool.nodes
            ]
        gripped: Mask = self._ranks.copy_shared(reactions.sum(axis=1)) > response.meeting_forces / 4
        return gripped


def _noise(numbers: Indices) -> Floats:
    """The draws of these `numbers` from one fixed sequence, which no rank holds whole."""
    generator, noise, end = np.random.default_rng(0), np.empty(len(numbers)), numbers.max() + 1
    for start in range(0, end, _DRAW):
        drawn = (numbers >= start) & (numbers < start + _DRAW)
        noise[drawn] = generator.normal(size=min(_DRAW, end - start))[numbers[drawn] - start]
    return noise
