"""The magnitude of the strain as the crack starts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from pyorch._analysis.steps import named_steps, step_before_onset
from pyorch._analysis.topology import nodal_mean
from pyorch._report.drawing.canvas import Canvas, Picture
from pyorch._report.drawing.style import STRAIN_COLOURS, new_figure
from pyorch._results import Results

_WIDEST_RANGE = 40


def strain_at_onset(results: Results, canvas: Canvas) -> tuple[Picture, float] | None:
    """|ε| and the load, if the run cracked. The step is the last before onset, because a brittle
    body may break right through within the step of onset."""
    if "onset" not in named_steps(results):
        return None
    fields = results.fields(step_before_onset(results))
    magnitude = np.linalg.norm(fields.strain, axis=1)
    return canvas.on(fields.mesh).field(nodal_mean(fields.mesh, magnitude)), fields.load


def strain_scale(pictures: Sequence[Picture]) -> LogNorm:
    """A logarithmic scale that the singular tip does not use up."""
    values = np.concatenate([picture.pixels[picture.pixels > 0] for picture in pictures])
    low, high = np.percentile(values, [2, 99.8]) if len(values) else (1.0, 1.0)
    return LogNorm(min(max(low, high / _WIDEST_RANGE), high / 2), high)


def add_strain_bar(figure: Figure, scale: LogNorm, shrink: float = 0.9) -> None:
    colours = ScalarMappable(scale, STRAIN_COLOURS)
    bar = figure.colorbar(colours, ax=figure.axes, shrink=shrink, aspect=28, extend="both")
    bar.set_label("strain magnitude |ε|")
    bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    bar.ax.spines[:].set_visible(False)


def strain_figure(picture: Picture, load: float) -> Figure:
    figure = new_figure(5.2, 4.0)
    axes, scale = figure.subplots(), strain_scale([picture])
    picture.show(axes, scale)
    axes.set_title(f"Strain at onset (load {load:.4g})")
    add_strain_bar(figure, scale)
    return figure
