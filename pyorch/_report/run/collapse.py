"""The mechanism of a collapse: the damage, with arrows for how the body moved."""

from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from scipy.spatial import KDTree

from pyorch._report.drawing.canvas import Canvas
from pyorch._report.drawing.files import save_png
from pyorch._report.drawing.style import (
    BLUE,
    DAMAGE_COLOURS,
    add_colour_bar,
    house_style,
    new_figure,
)
from pyorch._report.drawing.window import underground_window
from pyorch._results import Results
from pyorch._results.records import Collapse

_ARROWS = 500


def draw_collapse(results: Results, collapse: Collapse, path: Path) -> None:
    canvas = Canvas(collapse.mesh, 700, underground_window(results))
    points, _, spacing = canvas.samples(_ARROWS)
    arrows = canvas.project(collapse.motion[KDTree(collapse.mesh.points).query(points)[1]])
    # A node that only broken cells hold may have gone much further than any piece.
    sizes = np.linalg.norm(arrows, axis=1, keepdims=True)
    arrows *= spacing / np.maximum(sizes, np.quantile(sizes, 0.98) or 1)
    picture = canvas.damage(collapse.damage)
    with house_style():
        figure = new_figure(7, float(np.clip(6 * picture.aspect + 0.8, 2.5, 7)))
        axes = figure.subplots()
        picture.show(axes)
        places = canvas.project(points).T
        axes.quiver(
            *places, *arrows.T, color=BLUE, angles="xy", scale_units="xy", scale=1, minlength=0
        )
        axes.set_title(f"Damage and motion in the collapse at load {collapse.load:.4g}")
        add_colour_bar(axes, ScalarMappable(cmap=DAMAGE_COLOURS))
        save_png(figure, path)
