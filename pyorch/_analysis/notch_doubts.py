"""Where a brittle law will not give the load at which a notch starts to grow."""

from collections.abc import Iterator

import numpy as np

from pyorch._analysis.notches import Notch, cut_notches, damaged_notches, seeded_damage
from pyorch._analysis.topology import cell_edges, cells_touching, find_boundary
from pyorch._mesh.mesh import describe_point
from pyorch._model.model import Model

_LIGAMENT = 12  # the least, in lengths of the damage ahead of a tip
_STRETCH = 1.2  # of that length by directional toughness, which is let pass
_SQUARE_NOTCH = np.radians(100)
_AHEAD = np.cos(np.radians(50))
_STRENGTH_LAW = 'crack = "strength", which takes the strengths as they are measured'


def notch_doubts(model: Model) -> Iterator[str]:
    """At most one warning of each kind, for the notches and initial cracks of a 2D body."""
    mesh = model.mesh
    if mesh.dimension != 2 or model.crack.gradual:
        return
    boundary, seeded = find_boundary(mesh), seeded_damage(model)
    notches = cut_notches(mesh, boundary, _SQUARE_NOTCH)
    if seeded.any():
        notches += damaged_notches(mesh.points, cell_edges(mesh), boundary, seeded, model.length)
    crowded, barred = [], []
    for notch in notches:
        tip = int(np.linalg.norm(mesh.points - notch.tip, axis=1).argmin())
        stretch = _stretch(model, notch, tip)
        # The edges of a mesh that has yet to be refined may be longer than the ligament.
        others = mesh.points[boundary.edges[~notch.faces[boundary.edges].any(axis=1)]]
        offsets = np.linspace(others[:, 0], others[:, 1], 9).reshape(-1, 2) - notch.tip
        distances = np.linalg.norm(offsets, axis=1)
        ligament = distances[offsets @ notch.direction > _AHEAD * distances].min(initial=np.inf)
        place = describe_point(notch.tip, 4)
        if ligament < _LIGAMENT * stretch * model.length:
            crowded.append((ligament / stretch, ligament, stretch, place))
        if stretch > _STRETCH and notch.opening is not None and seeded[tip] < 1:
            barred.append((stretch, place))
    if barred:
        stretch, place = max(barred)
        yield (
            f"the notch at {place} starts undamaged, and Gc_along and Gc_across make the damage "
            f"around its tip {stretch:.2g} times as long. Building that costs energy, so the peak "
            "is too high, and depends on a toughness that the crack never crosses. Give the "
            f"notch's faces `damage = 1`, or use {_STRENGTH_LAW}"
        )
    if crowded:
        room, ligament, stretch, place = min(crowded)
        longer = f", times {stretch:.2g} for the directional toughness," * (stretch > _STRETCH)
        yield (
            f"model.length = {model.length:g}{longer} is not small beside the ligament of "
            f"{ligament:.3g} at {place}, so the peak depends on it and on how the notch is drawn. "
            f"Make it at most {room / _LIGAMENT:.2g}, or use {_STRENGTH_LAW}"
        )


def _stretch(model: Model, notch: Notch, tip: int) -> float:
    """How much further the damage reaches along the notch than across it."""
    if model.structure is None:
        return 1.0
    cell = cells_touching(model.mesh, np.arange(model.mesh.node_count) == tip).argmax()
    along, across = notch.direction, notch.direction[::-1] * [-1, 1]
    tensor = model.structure[cell]
    return float(np.sqrt(max(along @ tensor @ along / (across @ tensor @ across), 1)))
