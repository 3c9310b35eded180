"""A specimen's shape, and the gmsh script that meshes it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import dist, pi
from typing import ClassVar, NamedTuple

_COARSEST = 6  # times h
_GROWTH = 0.3  # of the cell size with the distance from a fine zone
_GROWTH_AT_A_TIP = 0.08  # faster growth around a notch makes the whole body too stiff
_CHORDS = 48  # in a full turn of a coarse mesh's arc, since refinement leaves chords straight

Point = tuple[float, float]
Box = tuple[float, float, float, float]
"""Left, right, bottom and top."""


class Corner(NamedTuple):
    """A corner of a loop, with the edge that leaves it."""

    x: float
    y: float
    group: str = ""
    centre: Point | None = None
    """Of the edge, if it is an arc. It must be less than half a turn."""


@dataclass(frozen=True)
class Outline:
    loops: Sequence[Sequence[Corner]]
    """The outside, then any holes."""
    fine: Sequence[Box]
    """Where cracks may run or tools press."""
    pressed_arcs: Sequence[Box] = ()
    """Where a tool meets a curved edge. It would feel the chords, so a coarse mesh is fine here."""
    cells_across: ClassVar[int] = 20

    def cell_count(self, h: float) -> float:
        return 2 * max((right - left) * (top - low) for left, right, low, top in self.fine) / h**2

    def corners(self) -> list[Sequence[float]]:
        return [corner[:2] for loop in self.loops for corner in loop]

    def script(self, h: float) -> str:
        return self._script([_box(zone, h, _COARSEST) for zone in self.fine])

    def coarse_script(self, h: float, size: float) -> str:
        """For a mesh that will be refined to `h`. `size` is the specimen's."""
        coarse = max(h, min(max(_COARSEST * h, size / 40), size / 8))
        fields = [_formula(f"{coarse:.17g}")]
        fields += [_box(zone, h / 2, 2 * coarse / h) for zone in self.pressed_arcs]
        halfway = min(coarse, max(coarse / 2, 2 * h))
        fields += [_box(zone, halfway, coarse / halfway) for zone in self.fine]
        corners = [corner for loop in self.loops for corner in loop]
        for centre, r in {c.centre: dist(c[:2], c.centre) for c in corners if c.centre}.items():
            fields.append(_circle(centre, r, max(h, 2 * pi * r / _CHORDS), _GROWTH))
        for before, tip in pairwise(corners):
            if before.group == tip.group == "notch":
                fields.append(_circle(tip[:2], 0, h, _GROWTH_AT_A_TIP))
        return self._script(fields)

    def _script(self, fields: list[list[str]]) -> str:
        return "\n".join([*self._geometry(), *_least_size(fields)]) + "\n"

    def _geometry(self) -> Iterator[str]:
        groups, first, count = defaultdict(list), 1, sum(map(len, self.loops))
        corners = [corner for loop in self.loops for corner in loop]
        for number, corner in enumerate(corners, 1):
            yield f"Point({number}) = {{{corner.x:.17g}, {corner.y:.17g}, 0}};"
        for index, loop in enumerate(self.loops, 1):
            for number, corner in enumerate(loop, first):
                following = first + (number + 1 - first) % len(loop)
                if corner.centre is None:
                    yield f"Line({number}) = {{{number}, {following}}};"
                else:
                    x, y = corner.centre
                    yield f"Point({count + number}) = {{{x:.17g}, {y:.17g}, 0}};"
                    yield f"Circle({number}) = {{{number}, {count + number}, {following}}};"
                groups[corner.group].append(str(number))
            yield f"Curve Loop({index}) = {{{first}:{first + len(loop) - 1}}};"
            first += len(loop)
        yield f'Plane Surface(1) = {{1:{len(self.loops)}}}; Physical Surface("specimen") = {{1}};'
        for name, edges in groups.items():
            if name:
                yield f'Physical Curve("{name}") = {{{", ".join(edges)}}};'


def _box(zone: Box, h: float, outside: float) -> list[str]:
    """Cells have the size `h` in the zone, and `outside` times that far from it."""
    values = dict(zip(("XMin", "XMax", "YMin", "YMax"), zone, strict=True))
    values |= {"VIn": h, "VOut": outside * h, "Thickness": (outside - 1) * h / _GROWTH}
    return [" = Box", *(f".{key} = {value:.17g}" for key, value in values.items())]


def _circle(centre: Point, radius: float, size: float, growth: float) -> list[str]:
    """Cells have this size on a circle, and grow with the distance from it."""
    x, y, r = (f"({value:.17g})" for value in (*centre, radius))
    return _formula(f"{size:.17g} + {growth} * Abs(Sqrt((x - {x})^2 + (y - {y})^2) - {r})")


def _formula(size: str) -> list[str]:
    return [" = MathEval", f'.F = "{size}"']


def _least_size(fields: list[list[str]]) -> Iterator[str]:
    """Each of gmsh's size fields is a list of what follows `Field[n]`."""
    for number, field in enumerate(fields, 1):
        yield from (f"Field[{number}]{line};" for line in field)
    last = len(fields) + 1
    yield f"Field[{last}] = Min; Field[{last}].FieldsList = {{1:{last - 1}}};"
    # Delaunay's disorder gives a crack no rows to follow.
    yield f"Background Field = {last}; Mesh.MeshSizeExtendFromBoundary = 0; Mesh.Algorithm = 5;"


@dataclass(frozen=True)
class Core:
    """A cylinder that stands on the plane y = 0, with the groups bottom, top and side."""

    radius: float
    height: float
    cells_across: ClassVar[int] = 12

    def cell_count(self, h: float) -> float:
        return 15 * self.radius**2 * self.height / h**3

    def corners(self) -> list[Sequence[float]]:
        return [(self.radius, 0, 0), (self.radius, self.height, 0)]

    def coarse_script(self, h: float, size: float) -> str:
        """Fewer chords would take more than half a percent from the section."""
        return self.script(max(h, size / self.cells_across))

    def script(self, h: float) -> str:
        r = self.radius
        return f"""
Point(1) = {{0, 0, 0}}; Point(2) = {{{r}, 0, 0}}; Point(3) = {{0, 0, {r}}};
Point(4) = {{{-r}, 0, 0}}; Point(5) = {{0, 0, {-r}}};
Circle(1) = {{2, 1, 3}}; Circle(2) = {{3, 1, 4}}; Circle(3) = {{4, 1, 5}}; Circle(4) = {{5, 1, 2}};
Curve Loop(1) = {{1:4}}; Plane Surface(1) = {{1}};
made[] = Extrude {{0, {self.height}, 0}} {{ Surface{{1}}; }};
Physical Surface("bottom") = {{1}}; Physical Surface("top") = {{made[0]}};
Physical Surface("side") = {{made[{{2:5}}]}}; Physical Volume("specimen") = {{made[1]}};
Mesh.MeshSizeMin = {h}; Mesh.MeshSizeMax = {h}; Mesh.Algorithm = 5;
"""


def notch(x: float, depth: float, width: float, group: str = "") -> list[Corner]:
    """A sharp cut up from y = 0, for an edge that runs along x and goes on as `group`."""
    return [
        Corner(x - width / 2, 0, "notch"),
        Corner(x, depth, "notch"),
        Corner(x + width / 2, 0, group),
    ]
