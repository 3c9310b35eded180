"""Which combination of nodal forces is reported as the force."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.build.boundary import Constraints
from pyorch._model.model import FLUID_COLUMNS, FluidLoad, ScaledValues, Schedule, Tool

_BALANCED = 1e-3
"""Forces whose resultant is less than this share of their total size count as balanced."""
_PARALLEL = 0.9
"""The share of a pattern that must lie along one line: a pressure on an arc of 60° passes."""


class ReportedForce(NamedTuple):
    """As in `Model`."""

    weights: Floats
    offset: Schedule
    columns: dict[str, float]
    is_resultant: bool


def reported_force(
    constraints: Constraints,
    force: Schedule,
    tools: Sequence[Tool],
    fluid: FluidLoad | None,
    loads: Floats,
    dimension: int,
    axisymmetric: bool,
) -> ReportedForce:
    """A tool counts as one more node, whose displacement is given.

    Where the load drives a fluid and moves nothing, its pressure stands for the force.
    """
    dofs, columns = len(force.constant), [name for tool in tools for name in tool.columns]
    moved = constraints.displacement.terms or any(tool.motion.terms for tool in tools)
    if fluid is not None and fluid.amount.terms and not moved:
        return ReportedForce(np.zeros(dofs), Schedule(np.zeros(1)), {FLUID_COLUMNS[0]: 1.0}, True)
    weights, offset = _weights(
        np.append(constraints.dofs, dofs + np.arange(len(columns))),
        _joined([constraints.displacement, *(tool.motion for tool in tools)]),
        _joined([force, Schedule(np.zeros(len(columns)))]),
        loads,
        dimension,
    )
    return ReportedForce(
        weights[:dofs],
        offset,
        dict(zip(columns, weights[dofs:].tolist(), strict=True)),
        _is_resultant(weights.reshape(-1, dimension), axisymmetric),
    )


def _joined(schedules: Sequence[Schedule]) -> Schedule:
    """Their arrays, end to end."""
    ends = np.cumsum([len(each.constant) for each in schedules])
    terms = tuple(
        replace(term, values=np.pad(term.values, (end - len(term.values), ends[-1] - end)))
        for each, end in zip(schedules, ends, strict=True)
        for term in each.terms
    )
    return Schedule(np.concatenate([each.constant for each in schedules]), terms)


def _weights(
    fixed_dofs: Indices, displacement: Schedule, force: Schedule, loads: Floats, dimension: int
) -> tuple[Floats, Schedule]:
    """Weights (dofs,) on the internal force, and the other loads' share (1,) to take from that sum.

    They measure the condition that drives the test. That is the first there is of: displacements,
    then forces, in proportion to the load; the same that follow a curve; the same if constant.
    """
    weights = np.zeros_like(force.constant)
    zero = np.zeros_like(weights)
    proportional = tuple(term for term in force.terms if term.curve is None)
    curved = tuple(term for term in force.terms if term.curve is not None)
    others = (
        Schedule(force.constant, curved),
        Schedule(force.constant, proportional),
        Schedule(zero),
    )
    for motion, applied, other in zip(
        _patterns(displacement, loads), _patterns(force, loads), others, strict=True
    ):
        if motion.any():
            weights[fixed_dofs] = motion
            return _with_share(weights / _stroke(weights.reshape(-1, dimension)), force)
        free = applied.copy()
        free[fixed_dofs] = 0
        if free.any():
            # On the free dofs the internal force equals the applied one.
            scale = _resultant(applied.reshape(-1, dimension)) / float(free @ free)
            return _with_share(scale * free, other)
    return _with_share(weights, force)


def _is_resultant(weights: Floats, axisymmetric: bool) -> bool:
    """Whether the weights (nodes, dimension) add up forces along one line.

    A pressure in a borehole pushes every way, and so does a radial force around an axis.
    """
    sizes = np.linalg.norm(weights, axis=1, keepdims=True)
    directions = weights.T @ (weights / np.where(sizes > 0, sizes, 1))
    along = directions[1, 1] if axisymmetric else np.linalg.eigvalsh(directions)[-1]
    return bool(along > _PARALLEL * sizes.sum())


def _with_share(weights: Floats, force: Schedule) -> tuple[Floats, Schedule]:
    terms = tuple(ScaledValues(term.values[None] @ weights, term.curve) for term in force.terms)
    return weights, Schedule(force.constant[None] @ weights, terms)


def _patterns(schedule: Schedule, loads: Floats) -> tuple[Floats, Floats, Floats]:
    """The parts that are proportional, curved and constant, each pointing as the load drives it."""
    proportional, curved = np.zeros_like(schedule.constant), np.zeros_like(schedule.constant)
    for term in schedule.terms:
        if term.curve is None:
            proportional += term.values
        else:
            # Automatic steps also meet the corners between the path's own loads.
            met = np.append(
                loads, term.curve[:, 0].clip(loads.min(initial=0), loads.max(initial=0))
            )
            change = np.interp(met, *term.curve.T) - term.factor(0)
            farthest = np.abs(change).argmax()
            curved += term.values * change[farthest] * np.sign(met[farthest])
    return proportional, curved, schedule.at(0)


def _stroke(motion: Floats) -> float:
    """How far the grips (nodes, dimension) move relative to each other."""
    return float(np.linalg.norm(motion.max(axis=0, initial=0) - motion.min(axis=0, initial=0)))


def _resultant(forces: Floats) -> float:
    """The size of the sum of forces (nodes, dimension); for a balanced pair, that of one side."""
    net = float(np.linalg.norm(forces.sum(axis=0)))
    total = float(np.linalg.norm(forces, axis=1).sum())
    return net if net > _BALANCED * total else total / 2
