"""The frames of the report's slider: the crack at each saved step."""

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from pyorch._analysis.energy_release import RunAnalysis
from pyorch._arrays import Floats
from pyorch._report.drawing.canvas import Canvas
from pyorch._report.drawing.files import compact_png, data_uri
from pyorch._report.page import cell_text
from pyorch._report.run.curves import curve_abscissa, curve_column
from pyorch._results import Results


def slider_frames(
    results: Results, canvas: Canvas, analysis: RunAnalysis | None, load_curve: Figure
) -> list[dict[str, object]]:
    """For each step: its image, its label, the crack's path, and its place on the load curve."""
    history, column = results.history, curve_column(results)
    against = curve_abscissa(results)
    to_fraction = load_curve.axes[0].transData + load_curve.transFigure.inverted()
    frames: list[dict[str, object]] = []
    for step in results.saved_steps:
        fields = results.fields(step)
        canvas = canvas.on(fields.mesh)
        x, force = (float(np.interp(step, history["step"], history[n])) for n in (against, column))
        label = f"step {step} · load {cell_text(fields.load)}"
        if against == "time":
            label += f" · time {cell_text(x)}"
        label += f" · {column.replace('_', ' ')} {cell_text(force)}"
        if results.case.mesh.adapt:
            label += f" · {fields.mesh.cell_count:,} cells"
        path = ""
        if analysis is not None and (crack := analysis.crack_path(fields)).length > 0:
            path = svg_path(canvas, crack.points[None])
            label += f" · crack length {crack.length:.3g}"
        if step == results.summary.get("onset_step"):
            label += " · onset"
        right, up = to_fraction.transform((x, force))
        frames.append(
            {
                "image": _png(canvas.damage(fields.damage).pixels),
                "label": label,
                "path": path,
                "left": f"{right:.2%}",
                "top": f"{1 - up:.2%}",
            }
        )
    return frames


def svg_path(canvas: Canvas, lines: Floats) -> str:
    """Polylines (lines, points, 2) as the data of an SVG path over the canvas."""
    return "".join(
        "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line) for line in canvas.to_pixels(lines)
    )


def _png(colours: Floats) -> str:
    image = Image.fromarray(np.round(255 * colours).astype(np.uint8))
    return data_uri("image/png", compact_png(image))
