"""Tools that would move a node which something else holds.

Only the contact's penalty spring could give there, and its force would pass for the body's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._errors import InputError
from pyorch._mesh.mesh import describe_point
from pyorch._model.model import Model, Schedule, Tool

_LEAST_ESCAPE = 0.1  # of a normal: with less of it free, a node must slide ten times as far
_ROUNDING = 1e-6  # of the tool's motion
_USUAL_TRAVEL = 1e-3  # of the body's size
_SPRING = "the force is that of the contact's spring, and not the body's"


@dataclass(frozen=True, eq=False)
class _Hold:
    """What holds the n nodes of a tool."""

    directions: Floats
    """(n, dimension, dimension): projections on those in which each is held."""
    motion: Floats
    """(loads, n, dimension)"""


def check_tools(model: Model) -> Iterator[str]:
    """Refuse a certain conflict. Warn of one that depends on the solve, as sticking does."""
    if not model.tools:
        return
    loads, is_known = _turning_loads(model), model.control in ("load", "path")
    for index, tool in enumerate(model.tools):
        key, motion = f"contact.{index}", _at(tool.motion, loads)[:, None]
        pushed, dragged = _conflicts(tool, motion, _by_boundaries(model, tool, loads))
        mend = "Narrow the `on` of the tool or of the boundary"
        if pushed.any():
            fault = f"{key} pushes on {_nodes(model, tool, pushed)}, which a [[boundary]] holds"
            if is_known:
                raise InputError(f"{fault} in that direction. {mend}")
            yield f"{fault} in that direction, so {_SPRING}. {mend}"
        elif dragged.any():
            yield (
                f"{key} is rough, and slides over {_nodes(model, tool, dragged)}, which a "
                f"[[boundary]] holds. While it sticks there, {_SPRING}. {mend}"
            )
        for number, other in enumerate(model.tools):
            if other.rough and other is not tool:
                fought = np.logical_or(*_conflicts(tool, motion, _by_tool(other, tool, loads)))
                if fought.any():
                    yield (
                        f"{key} moves against {_nodes(model, tool, fought)}, which the rough "
                        f"contact.{number} holds. While it sticks there, {_SPRING}. Narrow the "
                        "`on` of one of them"
                    )


def _conflicts(tool: Tool, motion: Floats, hold: _Hold) -> tuple[Mask, Mask]:
    """(n,): the nodes that the tool pushes against their hold, and those it drags against it."""
    normals, noise = tool.normals, _ROUNDING * max(np.abs(motion).max(), np.abs(hold.motion).max())
    relative = np.einsum("nij,lnj->lni", hold.directions, hold.motion - motion)
    free = normals - np.einsum("nij,nj->ni", hold.directions, normals)
    trapped = np.linalg.norm(free, axis=1) < _LEAST_ESCAPE
    across = (relative * normals).sum(axis=-1)
    pushed = trapped & (tool.gaps + across < -noise).any(axis=0)
    # Where a node is free to give way, it is taken to stay until the tool reaches it.
    touched = (tool.gaps + across - (motion * free).sum(axis=-1) * ~trapped <= noise)[1:]
    slip = relative - (across * trapped)[..., None] * normals
    slides = np.linalg.norm(np.diff(slip, axis=0), axis=-1) > noise
    return pushed, (touched & slides).any(axis=0) & tool.rough


def _by_boundaries(model: Model, tool: Tool, loads: Floats) -> _Hold:
    size = model.mesh.dimension
    dofs = size * tool.nodes[:, None] + np.arange(size)
    fixed, motion = np.isin(dofs, model.fixed_dofs), np.zeros((len(loads), *dofs.shape))
    rows = np.searchsorted(model.fixed_dofs, dofs[fixed])
    motion[:, fixed] = [model.fixed_displacement.at(load)[rows] for load in loads]
    return _Hold(fixed[..., None] * np.eye(size), motion)


def _by_tool(rough: Tool, tool: Tool, loads: Floats) -> _Hold:
    """A rough tool holds the nodes that it touches at rest, along its surface."""
    touching = rough.gaps <= 0
    _, own, its = np.intersect1d(tool.nodes, rough.nodes[touching], return_indices=True)
    normals, size = rough.normals[touching][its], tool.normals.shape[1]
    directions = np.zeros((len(tool.nodes), size, size))
    directions[own] = np.eye(size) - normals[:, :, None] * normals[:, None]
    return _Hold(directions, _at(rough.motion, loads)[:, None])


def _turning_loads(model: Model) -> Floats:
    """Rising loads, between which all motions are linear, over the range that the run covers."""
    motions = [model.fixed_displacement, *(tool.motion for tool in model.tools)]
    terms = [term for each in motions for term in each.terms]
    knots = [load for term in terms if term.curve is not None for load in term.curve[:, 0]]
    if model.control in ("load", "path"):
        reached = [0, *model.loads]
    else:  # a gauge leaves the loads to the solve
        rate = max((np.abs(term.values).max() for term in terms), default=0) or np.inf
        reached = [0, *knots, _USUAL_TRAVEL * np.ptp(model.mesh.points, axis=0).max() / rate]
    low, high = min(reached), max(reached)
    return np.asarray(np.unique(np.clip([low, 0, high, *knots], low, high)))


def _at(schedule: Schedule, loads: Floats) -> Floats:
    return np.array([schedule.at(load) for load in loads])


def _nodes(model: Model, tool: Tool, chosen: Mask) -> str:
    place, count = describe_point(model.mesh.points[tool.nodes[chosen][0]]), chosen.sum()
    return f"the node at {place}" + f" and {count - 1} more" * int(count > 1)
