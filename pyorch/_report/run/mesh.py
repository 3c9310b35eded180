"""The picture of a mesh that has followed its crack."""

from matplotlib.figure import Figure

from pyorch._arrays import Floats
from pyorch._report.drawing.canvas import Canvas
from pyorch._report.drawing.style import new_figure
from pyorch._results import Results

_INCHES = 9
_PIXELS = 1600  # more than the figure shows, which smooths the edges


def mesh_figure(results: Results, window: Floats | None) -> Figure:
    """The last saved step's, over its damage."""
    fields = results.fields()
    picture = Canvas(fields.mesh, _PIXELS, window).wireframe(fields.damage)
    figure = new_figure(_INCHES, _INCHES * min(picture.aspect, 0.8) + 0.2)
    picture.show(figure.subplots())
    return figure
