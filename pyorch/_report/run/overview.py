"""The picture that ends a run: the last crack beside the load curve."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from pyorch._report.drawing.canvas import Canvas
from pyorch._report.drawing.files import save_png
from pyorch._report.drawing.setup import Setup, find_setup
from pyorch._report.drawing.style import DAMAGE_COLOURS, add_colour_bar, house_style, new_figure
from pyorch._report.drawing.window import underground_window
from pyorch._report.run.cohesive import CohesivePictures, cohesive_pictures
from pyorch._report.run.curves import draw_load_curve
from pyorch._results import Results
from pyorch._results.curves import Curves
from pyorch._results.measured import MeasuredCurve

_TOOLS = 0.9  # inches, for the tools and arrows above and below a flat body


def draw_overview(results: Results, path: Path) -> None:
    """Save the damage at the last saved step and the load curve, as a PNG file."""
    canvas = Canvas(results.mesh, 520, underground_window(results))
    setup, cohesive = (
        find_setup(results.case, results.mesh, canvas),
        cohesive_pictures(results, 400),
    )
    with house_style():
        save_png(overview_figure(results, canvas, setup, cohesive, Curves(results)), path)


def overview_figure(
    results: Results,
    canvas: Canvas,
    setup: Setup,
    cohesive: CohesivePictures | None,
    curves: Curves,
    measured: Sequence[MeasuredCurve] = (),
) -> Figure:
    if results.saved_steps:
        last = results.fields(results.saved_steps[-1])
        picture, title = canvas.damage(last.damage), _damage_title(results, last.step)
    else:
        picture, title = canvas.damage(np.zeros(results.mesh.node_count)), "No fields were saved"
    if cohesive:
        if picture.aspect < 0.45:
            height = 9 * picture.aspect + _TOOLS
            figure, heights = new_figure(11, 4.2 + height), [height, 3.4]
            panels = figure.subplot_mosaic(
                "BBB;MOC", height_ratios=heights, width_ratios=[1, 1, 1.4]
            )
        elif picture.aspect > 1.5:
            figure = new_figure(11, 4.6)
            panels = figure.subplot_mosaic("BMOC", width_ratios=[1, 1, 1, 2.4])
        else:
            figure = new_figure(9.6, 8)
            panels = figure.subplot_mosaic("BC;MO")
        body, curve = panels["B"], panels["C"]
        figure.set_layout_engine("constrained", wspace=0.06)
        cohesive.show_mechanism(panels["M"])
        cohesive.show_opening(panels["O"])
    elif picture.aspect < 0.45:
        height = 7 * picture.aspect + _TOOLS
        figure = new_figure(8, 4.2 + height)
        body, curve = figure.subplots(2, 1, height_ratios=[height, 3.4])
    else:
        figure = new_figure(9.6, 4.2)
        body, curve = figure.subplots(1, 2, width_ratios=[1, 1.15])
    picture.show(body)
    setup.draw(body)
    body.legend(
        handles=setup.handles(),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2 if picture.aspect > 1.5 else 5,
        fontsize=8.5,
        columnspacing=1,
        handletextpad=0.3,
    )
    body.set_title(title.replace(" at ", "\nat ") if picture.aspect > 1.5 else title)
    add_colour_bar(body, ScalarMappable(cmap=DAMAGE_COLOURS))
    draw_load_curve(curve, results, curves, measured)
    return figure


def _damage_title(results: Results, step: int) -> str:
    column = "load" if results.history["load"].any() else "time"
    return f"Damage at {column} {results.history[column][step - 1]:.4g}"
