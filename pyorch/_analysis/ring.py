"""The ring around a crack tip, and whether G-theta can be trusted on it."""

from dataclasses import dataclass

import numpy as np

from pyorch._analysis.crack import CrackTracer
from pyorch._analysis.topology import cells_touching
from pyorch._arrays import Floats, Mask
from pyorch._errors import InputError
from pyorch._mesh.mesh import describe_coordinate, describe_point
from pyorch._model.model import Model

INNER_LENGTHS = 4.0
OUTER_RATIO = 2.5
_SLIT_OPENING = np.radians(5)


@dataclass(frozen=True, eq=False)
class Ring:
    tip: Floats
    inner: float
    outer: float
    distances: Floats
    """(nodes,): from the tip."""

    @property
    def weight(self) -> Floats:
        """(nodes,): 1 within the inner radius, 0 beyond the outer, and linear between."""
        return np.clip((self.outer - self.distances) / (self.outer - self.inner), 0, 1)


def place_ring(model: Model, tip: Floats, inner: float | None, outer: float | None) -> Ring:
    """A radius that is left out follows from the other; both follow from ℓ."""
    if inner is None:
        inner = INNER_LENGTHS * model.length if outer is None else outer / OUTER_RATIO
    if outer is None:
        outer = OUTER_RATIO * inner
    if not 0 < inner < outer < np.inf:
        raise InputError(f"The radii must satisfy 0 < inner < outer, not {inner:g} and {outer:g}.")
    points = model.mesh.points
    ring = Ring(tip, float(inner), float(outer), np.linalg.norm(points - tip, axis=1))
    where = describe_point(tip)
    if not _inside_body(model, tip):
        low, high = ([*map(describe_coordinate, end)] for end in (points.min(0), points.max(0)))
        raise InputError(
            f"The tip {where} lies outside the body, which spans x from {low[0]} to {high[0]} "
            f"and y from {low[1]} to {high[1]}."
        )
    if (ring.distances <= inner).sum() < 3:
        raise InputError(f"No cell lies within {inner:g} of the tip {where}: use larger radii.")
    if ring.distances.max() <= inner:
        raise InputError(f"The whole body lies within {inner:g} of the tip: use smaller radii.")
    if model.hypothesis == "Axisymmetrical" and tip[0] <= 0:
        raise InputError(f"The tip {where} lies on the axis, where a crack front has no length.")
    return ring


def check_ring(model: Model, tracer: CrackTracer, ring: Ring, load: float) -> list[str]:
    """Refuse loads inside the ring, and list what else keeps G-theta from being the tip's own."""
    inside = ring.weight > 0
    if model.external_force.at(load).reshape(-1, 2)[inside].any():
        raise InputError(
            f"A body force, traction or pressure acts within {ring.outer:g} of the tip, and "
            "G-theta leaves out the work of such loads. Use radii that keep them outside the ring."
        )
    doubts = []
    # The faces of a slit carry no traction and run along the crack, so they may cross the ring.
    edge = tracer.boundary.nodes & ~tracer.boundary.doubled
    for notch in tracer.notches:
        if notch.opening is not None:
            edge &= ~notch.faces
            if notch.opening > _SLIT_OPENING and (notch.faces & inside).any():
                doubts.append(
                    f"The ring crosses a notch that opens by {np.degrees(notch.opening):.0f}°, "
                    "so G-theta depends on the radii."
                )
    if (edge & inside).any():
        doubts.append(
            f"The ring leaves the body: its outer radius is {ring.outer:.3g}, and the boundary "
            f"is {ring.distances[edge].min():.3g} from the tip."
        )
    elif inside[model.fixed_dofs // 2].any():
        doubts.append("A displacement is prescribed within the ring, and its reaction is left out.")
    if sum(np.linalg.norm(notch.tip - ring.tip) < ring.outer for notch in tracer.notches) > 1:
        doubts.append("The ring holds more than one notch tip, and G-theta is their sum.")
    if not _uniform(model, cells_touching(model.mesh, inside)):
        doubts.append("The material changes within the ring, which adds to G-theta.")
    return doubts


def doubt_coarse_tip(ring: Ring, fine_size: float) -> list[str]:
    """An adaptive mesh refines only those tips that the load path brings near to cracking."""
    if (ring.distances < 2 * fine_size).sum() >= 3:
        return []
    return [
        "The mesh has not been refined at this tip, which is far from cracking, so G-theta is too "
        "low. Load it further, or give it fine cells."
    ]


def _uniform(model: Model, cells: Mask) -> bool:
    """Whether all these cells have one law, with the same constants and axes."""
    laws, rows = set(), []
    for region in model.regions:
        own = cells[region.cells]
        if own.any():
            laws.add(region.behaviour)
            columns = [np.broadcast_to(v, own.shape) for _, v in sorted(region.properties.items())]
            axes = np.broadcast_to(region.axes, (len(own), 3, 3)).reshape(-1, 9)
            rows.append(np.column_stack([*columns, axes])[own])
    return len(laws) == 1 and all((values == rows[0][0]).all() for values in rows)


def _inside_body(model: Model, point: Floats) -> bool:
    """Whether the point is within a cell's reach, as a tip traced to the boundary still is."""
    for block in model.mesh.blocks:
        corners = model.mesh.points[block.nodes]
        centres = corners.mean(axis=1)
        reach = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
        if (np.linalg.norm(centres - point, axis=1) <= 2 * reach).any():
            return True
    return False
