"""Pictures of a crack of the strength law: what broke each cell, and how far it is open."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure

from pyorch._arrays import Floats
from pyorch._errors import PyorchError
from pyorch._linalg.graph import NodeGraph
from pyorch._physics.damage.problem import DamageProblem
from pyorch._report.drawing.canvas import Canvas, Picture
from pyorch._report.drawing.mechanism import MECHANISM_COLOURS, mechanism_handles
from pyorch._report.drawing.style import INTACT, OPENING_COLOURS, add_colour_bar, new_figure
from pyorch._report.drawing.window import underground_window, window_around
from pyorch._results import Results

_FAINTEST = 0.15
_FULL_COLOUR = 0.25
"""The share of the largest damage from which a cell of the crack has its full colour."""


@dataclass(frozen=True, eq=False)
class CohesivePictures:
    mechanism: Picture
    mechanisms: Floats
    """The numbers of those that the picture shows."""
    opening: Picture
    largest_opening: float

    def show_mechanism(self, axes: Axes) -> None:
        self.mechanism.show(axes)
        axes.set_title("What broke")
        handles = mechanism_handles(self.mechanisms)
        axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)

    def show_opening(self, axes: Axes) -> None:
        self.opening.show(axes)
        axes.set_title("Opening" if self.largest_opening else "Opening: none")
        if self.largest_opening:
            scale = Normalize(0, self.largest_opening)
            add_colour_bar(axes, ScalarMappable(scale, OPENING_COLOURS))

    def figures(self) -> tuple[Figure, Figure]:
        """The mechanism and the opening."""
        mechanism, opening = new_figure(5.2, 4.0), new_figure(5.2, 4.0)
        self.show_mechanism(mechanism.subplots())
        self.show_opening(opening.subplots())
        return mechanism, opening


def cohesive_pictures(
    results: Results, size: int, close_up: bool = True
) -> CohesivePictures | None:
    """At the last saved step; None unless the strength law has cracked something by then."""
    if not results.saved_steps:
        return None
    mesh, fields = results.mesh, results.fields()
    if fields.mechanism is None or fields.opening is None or not fields.mechanism.any():
        return None
    cracked, weights = fields.mechanism > 0, _weights(results, fields.damage)
    if mesh.dimension == 3:  # The flanks would hide the crack.
        cracked &= weights >= weights[cracked].max() / 2
    window = underground_window(results)
    if window is None and close_up and mesh.dimension == 2:
        centres = mesh.cell_means(mesh.points)[cracked]
        window = window_around(mesh, centres, np.ptp(mesh.points, axis=0).min() / 2)
    canvas = Canvas(mesh, size, window)
    palette = np.array([to_rgb(each) for each in (INTACT, *MECHANISM_COLOURS.values())])
    share = (_FAINTEST + (1 - _FAINTEST) * weights)[:, None]
    colours = share * palette[fields.mechanism.astype(int)] + (1 - share) * palette[0]
    largest = float(fields.opening.max())
    widths = OPENING_COLOURS(fields.opening / (largest or 1))[:, :3]
    return CohesivePictures(
        canvas.cells(colours, cracked),
        np.unique(fields.mechanism[cracked]),
        canvas.cells(widths, fields.opening > 0),
        largest,
    )


def _weights(results: Results, damage: Floats) -> Floats:
    """(cells,): 1 in a crack, and 0 on its flanks, which have only yielded a little."""
    mesh = results.mesh
    weights = mesh.cell_means(np.clip(damage / (_FULL_COLOUR * damage.max() or 1), 0, 1))
    with suppress(PyorchError):  # The model needs the run's library, which may have moved.
        ridge = DamageProblem(results.model, NodeGraph(mesh)).ridge(damage)
        weights *= mesh.cell_means(ridge.astype(float)) ** 3  # A flank shares some of its nodes.
    return weights
