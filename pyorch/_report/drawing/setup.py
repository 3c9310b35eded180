"""How a body is held and loaded, and how its bedding lies, drawn over its picture."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pyorch._arrays import Floats, Indices
from pyorch._case import Case
from pyorch._case.build.select import MeshLookup
from pyorch._case.schema.case import Boundary
from pyorch._case.schema.values import Value
from pyorch._fem.loads import pressure_forces
from pyorch._mesh import CellBlock, Mesh, boundary_facets
from pyorch._report.drawing.bedding import bedding_dashes
from pyorch._report.drawing.canvas import Canvas, Picture
from pyorch._report.drawing.style import BLUE, GREY, INK, SERIES, new_figure
from pyorch._report.drawing.tools import tool_outline

_SYMBOL = 0.035  # of the picture's longer side
_SPACING = 3.2  # symbols
_MOST_SYMBOLS = 17  # of one boundary
_TOOL, _BEDDING, _PRESSURE = "#c5ccd4", "#8a6d3b", SERIES[1]
_TRIANGLE = np.array([[0, 0], [-0.9, 0.5], [-0.9, -0.5]])
_ARROW = np.array([[0, 0], [-7, 3.5], [-7, 1], [-18, 1], [-18, -1], [-7, -1], [-7, -3.5]]) / 10
"""Each symbol has its tip at the origin, and points along x."""
_COLOURS = {"tool": _TOOL, "held": INK, "moved": BLUE, "force": _PRESSURE}
_MARKERS = {"held": "^", "moved": "v", "force": "v"}


@dataclass(frozen=True, eq=False)
class Setup:
    bedding: Floats
    shapes: dict[str, list[Floats]] = field(default_factory=dict)
    """Polygons (corners, 2), by the keys of `_COLOURS`."""

    def draw(self, axes: Axes, supports: bool = True) -> None:
        """Over a picture that the axes show already. They widen to hold the symbols."""
        lines = LineCollection(list(self.bedding), colors=_BEDDING, linewidths=0.7, alpha=0.55)
        axes.add_collection(lines, autolim=False)
        if not supports:
            return
        corners = [np.transpose([axes.get_xlim(), axes.get_ylim()])]
        for kind, polygons in self.shapes.items():
            edge, alpha = (GREY, 0.7) if kind == "tool" else ("none", 1)
            drawn = PolyCollection(polygons, facecolors=_COLOURS[kind], edgecolors=edge)
            drawn.set(alpha=alpha, linewidth=0.7, clip_on=False, zorder=3)
            axes.add_collection(drawn, autolim=False)
            corners += polygons
        low, high = np.vstack(corners).min(axis=0), np.vstack(corners).max(axis=0)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))

    def handles(self) -> list[Artist]:
        handles: list[Artist] = [
            Line2D([], [], color=_COLOURS[kind], marker=_MARKERS[kind], linestyle="", label=kind)
            if kind in _MARKERS
            else Patch(facecolor=_TOOL, edgecolor=GREY, label=kind)
            for kind in self.shapes
        ]
        if len(self.bedding):
            handles.append(Line2D([], [], color=_BEDDING, linewidth=0.9, label="bedding"))
        return handles


def find_setup(case: Case, mesh: Mesh, canvas: Canvas) -> Setup:
    lookup = MeshLookup(mesh)
    setup = Setup(bedding_dashes(case, lookup, canvas))
    unit = _SYMBOL * float(np.sqrt(canvas.size.max() * canvas.size.mean()))
    axes, outward = np.eye(mesh.dimension), _outward(mesh, boundary_facets(mesh))

    def add(kind: str, point: Floats, direction: Floats, outside: Floats) -> None:
        along = canvas.project(direction)
        along = unit * along / (np.linalg.norm(along) or 1)
        pulls = direction @ outside > 0.05 * np.linalg.norm(direction)
        if kind == "held":
            shape = -_TRIANGLE if pulls else _TRIANGLE
        else:
            shape = _ARROW - pulls * _ARROW[:, 0].min() * np.array([1, 0])
        if not canvas.shows(canvas.project(point)):
            return
        polygon = canvas.project(point) + shape @ [along, [-along[1], along[0]]]
        setup.shapes.setdefault(kind, []).append(polygon)

    for contact in case.contact:
        touching = mesh.points[lookup.nodes(contact.on)]
        outline, back = tool_outline(contact, touching, unit, canvas)
        setup.shapes.setdefault("tool", []).append(outline)
        for axis, value in zip(axes, (contact.ux, contact.uy, contact.uz), strict=False):
            if sign := _sign(value, case):
                add("moved", back, sign * axis, _direction(back - touching.mean(axis=0)))
    for boundary in case.boundary:
        normals = _outward(mesh, lookup.facets(boundary.on)) if boundary.pressure else outward
        for node in _spread(lookup.nodes(boundary.on), mesh.points, _SPACING * unit):
            for kind, direction in _actions(boundary, case, axes, normals[node]):
                add(kind, mesh.points[node], direction, normals[node])
    return setup


def setup_figure(picture: Picture, setup: Setup) -> Figure:
    figure = new_figure(*((8, 1.2 + 8 * picture.aspect) if picture.aspect < 0.45 else (5.2, 4.4)))
    axes = figure.subplots()
    picture.show(axes)
    setup.draw(axes)
    figure.legend(handles=setup.handles(), loc="outside lower center", ncols=5, handletextpad=0.4)
    return figure


def _actions(
    boundary: Boundary, case: Case, axes: Floats, outward: Floats
) -> Iterator[tuple[str, Floats]]:
    for axis, value in zip(axes, (boundary.ux, boundary.uy, boundary.uz), strict=False):
        if value is not None:
            sign = _sign(value, case)
            yield ("moved", sign * axis) if sign else ("held", axis)
    for axis, value in zip(axes, boundary.traction or (), strict=False):
        if sign := _sign(value, case):
            yield "force", sign * axis
    if sign := _sign(boundary.pressure, case):
        yield "force", -sign * outward


def _sign(value: Value | None, case: Case) -> float:
    """Which way a value acts at the path's largest load; 0 if it never does."""
    if value is None:
        return 0
    if value.load:
        return float(np.sign(value.load * max(case.loading.loads(), key=abs)))
    factor = max((factor for _, factor in value.curve or [(0, 1.0)]), key=abs)
    return float(np.sign(factor * (1 if value.value is None else value.value)))


def _outward(mesh: Mesh, facets: Sequence[CellBlock]) -> Floats:
    """(nodes, dimension): the outward normals of the facets, and 0 away from them."""
    suction = np.full(mesh.node_count, -1.0)
    return _direction(pressure_forces(mesh, list(facets), suction, False))


def _direction(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300))


def _spread(nodes: Indices, points: Floats, spacing: float) -> list[int]:
    """Some of the nodes, from the ends inwards, no two nearer than `spacing`."""
    distances = np.linalg.norm(points[nodes] - points[nodes].mean(axis=0), axis=1)
    if distances.max() < spacing / 2:
        return [int(nodes[distances.argmin()])]
    chosen = [int(nodes[distances.argmax()])]
    distances = np.linalg.norm(points[nodes] - points[chosen[0]], axis=1)
    while distances.max() > spacing and len(chosen) < _MOST_SYMBOLS:
        chosen.append(int(nodes[distances.argmax()]))
        distances = np.minimum(
            distances, np.linalg.norm(points[nodes] - points[chosen[-1]], axis=1)
        )
    return chosen
