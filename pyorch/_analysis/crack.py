"""The path of a crack in 2D, as a polyline."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from scipy.spatial import KDTree

from pyorch._analysis.notches import Notch, cut_notches, damaged_notches, seeded_damage
from pyorch._analysis.ridge import BAND_DAMAGE, Band, arc_lengths, points_along
from pyorch._analysis.steps import choose_step, named_steps, step_before_onset
from pyorch._analysis.topology import cell_edges, find_boundary, label_parts, snap_to_edges
from pyorch._arrays import Floats, Indices, Mask
from pyorch._errors import InputError
from pyorch._linalg.graph import NodeGraph
from pyorch._materials.crack_laws import BROKEN_DAMAGE
from pyorch._mesh.mesh import Mesh
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._results import Results

KINK_LENGTHS = 10
"""The kink angle is taken over this many ℓ: the default outer radius of G-theta's ring."""
_GRAZING_DEGREES = 20
"""A crack that meets an edge at less than this runs beside it."""


@dataclass(frozen=True, eq=False)
class CrackPath:
    """The centre line of the main crack. Angles are in degrees, anticlockwise.

    Example:
        The crack runs straight through the half millimetre of plate that lies beyond the notch:

        >>> crack = pyorch.crack_path(pyorch.run("tension-coarse", "plate", resume=True))
        >>> round(crack.length, 4), abs(crack.kink_angle) < 2
        (0.0005, True)
    """

    points: Floats
    """(n, 2), from where the crack began to its tip. A notch that has not grown gives its tip
    alone, and a body with neither crack nor notch gives no point."""
    notch_direction: float | None = None
    """From the x axis; None unless the crack began at a slit, a sharp notch or initial damage."""
    direction: float | None = None
    """From the x axis, of the chord over the first `kink_distance`; None for too short a crack."""
    kink_distance: float = 0.0
    reaches_boundary: bool = False
    """Whether the crack has broken through to the body's outer boundary, away from its start."""

    @property
    def length(self) -> float:
        """The length of new crack, without the notch."""
        return float(arc_lengths(self.points)[-1])

    @property
    def kink_angle(self) -> float | None:
        """`direction` measured from the notch's own, or None where either is missing."""
        if self.direction is None or self.notch_direction is None:
            return None
        return (self.direction - self.notch_direction + 180) % 360 - 180


def crack_path(
    results: Results, step: int | str | None = None, *, kink_distance: float | None = None
) -> CrackPath:
    """Trace the main crack of a 2D run.

    The main crack is the longest that has grown from a notch, or else the longest of all.

    Args:
        results: The run.
        step: A saved step's number, "before-onset", "onset" or "last", which is the default.
        kink_distance: The length of crack over which the kink angle is taken: by default 10 ℓ,
            and at most the whole crack.

    Example:
        >>> results = pyorch.run("tension-coarse", "plate", resume=True)
        >>> pyorch.crack_path(results).reaches_boundary
        True
    """
    fields = results.fields(choose_step(results, "last" if step is None else step))
    tracer = CrackTracer.of_model(results.model_on(fields.mesh), find_nucleus(results))
    return tracer.trace(fields.damage, kink_distance)


def find_nucleus(results: Results) -> Floats | None:
    """Where the body first broke, if it has."""
    if "onset" not in (named := named_steps(results)):
        return None
    model = results.model
    damage = results.fields(
        named["onset"] if model.crack.gradual else step_before_onset(results)
    ).damage
    # The nodes of an earlier mesh keep their numbers in the last.
    was_intact = seeded_damage(model)[: len(damage)] <= BAND_DAMAGE
    return np.asarray(model.mesh.points[np.argmax(damage * was_intact)])


class CrackTracer:
    """Finds cracks in damage fields on one mesh. `nucleus` is where the body first broke.

    `sharpen` turns the damage of a cohesive crack into that of a brittle one in the same place.
    """

    def __init__(
        self,
        mesh: Mesh,
        length: float,
        initial_damage: Floats,
        nucleus: Floats | None = None,
        sharpen: Callable[[Floats], Floats] | None = None,
    ) -> None:
        if mesh.dimension != 2:
            raise InputError(
                "Crack paths and G-theta need a 2D run: in 3D a crack is a surface with a front. "
                "Look at a contour of `damage` in ParaView instead."
            )
        self._mesh, self._length, self._nucleus = mesh, length, nucleus
        self._initial_damage, self._sharpen = initial_damage, sharpen
        self._edges = cell_edges(mesh)
        self.boundary = find_boundary(mesh)

    @classmethod
    def of_model(cls, model: Model, nucleus: Floats | None) -> "CrackTracer":
        initial = seeded_damage(model)
        if not model.crack.gradual or model.mesh.dimension != 2:
            return cls(model.mesh, model.length, initial, nucleus)
        graph = NodeGraph(model.mesh)
        problem = cache(lambda: DamageProblem(model, graph))

        def ridge(damage: Floats, least: float) -> tuple[Mask, Mask]:
            crest = problem().ridge(damage) & (damage > least)
            return crest, graph.grow(crest, 1)

        sharpen = partial(model.crack.sharpened, ridge=ridge)
        return cls(model.mesh, model.length, initial, nucleus, sharpen)

    @cached_property
    def notches(self) -> list[Notch]:
        points = self._mesh.points
        damaged = damaged_notches(
            points, self._edges, self.boundary, self._initial_damage, self._length
        )
        # A slit that initial damage carries on has its tip at the end of that damage.
        carried_on = KDTree(points[np.any([n.faces for n in damaged], axis=0)]) if damaged else None
        return damaged + [
            notch
            for notch in cut_notches(self._mesh, self.boundary)
            if carried_on is None or carried_on.query(notch.tip)[0] > self._length
        ]

    def trace(self, damage: Floats, kink_distance: float | None = None) -> CrackPath:
        if kink_distance is None:
            kink_distance = KINK_LENGTHS * self._length
        if not 0 < kink_distance < np.inf:
            raise InputError(f"The kink distance must be a positive length, not {kink_distance}.")
        crest, damage = (damage, self._sharpen(damage)) if self._sharpen else (None, damage)
        # Of notches that have not grown, the most damaged comes first.
        notches = sorted(self.notches, key=lambda notch: -self._damage_ahead(notch, damage))
        paths = [self._from_notch(notch, damage, crest, kink_distance) for notch in notches]
        if all(path.direction is None for path in paths):
            paths += self._free_cracks(damage, crest, kink_distance)
        return max(paths, key=lambda path: path.length, default=CrackPath(np.empty((0, 2))))

    def _distances(self, point: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self._mesh.points - point, axis=1))

    def _damage_ahead(self, notch: Notch, damage: Floats) -> float:
        return float(damage[np.argmin(self._distances(notch.tip + self._length * notch.direction))])

    def _from_notch(
        self, notch: Notch, damage: Floats, crest: Floats | None, kink_distance: float
    ) -> CrackPath:
        points, to_tip = self._mesh.points, self._distances(notch.tip)
        # Damage also spreads along the notch's flanks, and that is no growth.
        members = damage > BAND_DAMAGE
        to_faces = KDTree(points[notch.faces]).query(points[members])[0]
        members[members] = (to_faces > 2 * self._length) | (
            to_tip[members] < to_faces + self._length
        )
        band = Band(points, self._edges, damage, members, self._length)
        ahead = _degrees(notch.direction)
        starts = members & (to_tip < 3 * band.width)
        if not starts.any():
            return CrackPath(notch.tip[None].copy(), ahead)
        start = int(np.argmin(np.where(starts, to_tip, np.inf)))
        beyond = (to_tip > 2 * band.width) | ((points - notch.tip) @ notch.direction > 0)
        broken = self._newly_broken(damage) & beyond & (band.parts == band.parts[start])
        if not broken.any():
            return CrackPath(notch.tip[None].copy(), ahead)
        route = self._end_on_crest(band, band.route(start, broken), crest)
        line = band.centre_line(route, notch.tip)
        own = (band.parts == band.parts[start]) & ~notch.faces
        return self._describe(line, own, broken & own, band.width, kink_distance, ahead)

    def _free_cracks(
        self, damage: Floats, crest: Floats | None, kink_distance: float
    ) -> list[CrackPath]:
        points = self._mesh.points
        members = damage > BAND_DAMAGE
        band = Band(points, self._edges, damage, members, self._length)
        broken = self._newly_broken(damage)
        paths = []
        for part in np.setdiff1d(
            band.parts[broken], band.parts[self._initial_damage > BAND_DAMAGE]
        ):
            route = self._end_on_crest(band, band.longest_route(part, broken), crest)
            route = self._end_on_crest(band, route[::-1], crest)[::-1]
            line = band.centre_line(route, pins=None if crest is None else self.boundary.nodes)
            if self._nucleus is not None:
                first, last = np.linalg.norm(line[[0, -1]] - self._nucleus, axis=1)
            else:
                first, last = KDTree(points[self.boundary.nodes]).query(line[[0, -1]])[0]
            line = line if first <= last else line[::-1]
            own = band.parts == part
            paths.append(self._describe(line, own, broken & own, band.width, kink_distance, None))
        return paths

    def _end_on_crest(self, band: Band, route: Indices, crest: Floats | None) -> Indices:
        """A route that ends on an edge, led to where `crest`, a cohesive damage, is largest there.

        The longest route through a wide band would run into its corner.
        """
        if crest is None:
            return route
        own = self.boundary.nodes & (band.parts == band.parts[route[-1]])
        distances = np.where(own, self._distances(self._mesh.points[route[-1]]), np.inf)
        if distances.min() > band.width:
            return route
        stretches = label_parts(self.boundary.edges, own)
        stretch = stretches == stretches[distances.argmin()]
        if (
            self._distances(self._mesh.points[route[0]])[stretch].min()
            <= distances.min() + band.width
        ):
            return route  # Both ends are at this edge.
        goal = np.arange(len(crest)) == np.argmax(crest * stretch)
        return band.route(int(route[0]), goal)

    def _newly_broken(self, damage: Floats) -> Mask:
        return (damage > BROKEN_DAMAGE) & (self._initial_damage <= BAND_DAMAGE)

    def _describe(
        self,
        line: Floats,
        band: Mask,
        broken: Mask,
        width: float,
        kink_distance: float,
        ahead: float | None,
    ) -> CrackPath:
        if arc_lengths(line)[-1] < 2 * width:
            return CrackPath(line, ahead)
        reached = broken | self._met_by_band(line, band, width)
        # An end that has broken through belongs on the boundary, but centring may move it off.
        edges = self.boundary.edges[reached[self.boundary.edges].any(axis=1)]
        for end in (-1,) if ahead is not None else (0, -1):
            line[end] = snap_to_edges(line[end], self._mesh.points[edges], width)
        distance = min(kink_distance, float(arc_lengths(line)[-1]))
        direction = _degrees(points_along(line, distance) - line[0])
        away = self._distances(line[0]) > 3 * width
        through = bool((reached & self.boundary.outer & away).any())
        return CrackPath(line, ahead, direction, distance, through)

    def _met_by_band(self, line: Floats, band: Mask, width: float) -> Mask:
        """The band's nodes on the edges that the tip runs into.

        The last ligament unloads as it parts, so the damage at the edge may stop short of broken.
        """
        points, edges = self._mesh.points, self.boundary.edges
        heading = line[-1] - points_along(line, float(arc_lengths(line)[-1]) - 3 * width)
        heading /= np.linalg.norm(heading)
        along = points[edges[:, 1]] - points[edges[:, 0]]
        outwards = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
        facing = np.zeros_like(band)
        facing[edges[outwards @ heading > np.sin(np.radians(_GRAZING_DEGREES))]] = True
        in_front: Mask = (points - line[-1]) @ heading > -width
        return band & facing & in_front & (self._initial_damage <= BAND_DAMAGE)


def _degrees(vector: Floats) -> float:
    return float(np.degrees(np.arctan2(vector[1], vector[0])))
