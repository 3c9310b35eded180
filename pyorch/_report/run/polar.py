"""Polar plots of the energy release rate against the toughness."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pyorch._analysis import EnergyReleaseRate
from pyorch._report.drawing.style import GREY, INK, RED, new_figure

TOTAL, TENSILE = r"$G_\theta$", r"$G_\theta^t$"
_CIRCLE = np.linspace(-180, 180, 73)
_HALF_TURN = np.linspace(-90, 90, 41)


def draw_rate(
    axes: Axes, peak: float, direction: float, colour: object, label: str, width: float = 1.6
) -> None:
    """The positive part of peak × cos(φ − direction), a circle, with a dot on its peak."""
    angles, radii = np.radians(direction + _HALF_TURN), peak * np.cos(np.radians(_HALF_TURN))
    dot = {"marker": "o", "markevery": [len(angles) // 2], "markersize": 2.5 + width}
    axes.plot(angles, radii, color=colour, label=label, linewidth=width)[0].set(**dot)


def finish_polar(
    axes: Axes, rate: EnergyReleaseRate, crack_direction: float | None, radius: float
) -> None:
    """Add the toughness, the direction that the crack took, and the grid."""
    toughness = rate.toughness(_CIRCLE)
    axes.plot(np.radians(_CIRCLE), toughness, "--", color=GREY, linewidth=1.1, label="$G_c$")
    if crack_direction is not None:
        ray = np.radians([crack_direction] * 2)
        axes.plot(ray, [0, radius], color=INK, linewidth=1.2, zorder=1.9, label="crack direction")
    axes.set_ylim(0, radius)
    axes.set_xticks(np.radians(range(0, 360, 45)), ["0°", "45°", "90°", "", "", "", "−90°", "−45°"])
    axes.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
    axes.set(rlabel_position=135)
    axes.tick_params(labelsize=7.5, labelcolor=GREY, pad=-2)
    axes.spines["polar"].set_color("#cbd2d9")


def polar_radius(rates: Sequence[EnergyReleaseRate]) -> float:
    sizes = [(rate.peak, rate.tensile_peak, rate.toughness(_CIRCLE).max()) for rate in rates]
    return 1.08 * float(np.nanmax(sizes))


def add_legend(figure: Figure, columns: int) -> None:
    """One legend below all axes. Its labels are ours, so they may hold mathematics."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    with matplotlib.rc_context({"text.parse_math": True}):
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def polar_figure(
    rates: Sequence[EnergyReleaseRate], crack_direction: float | None, before_onset: int | None
) -> Figure:
    """G_θ beside G_θ^t, a curve for each step, with the step before onset in red."""
    figure = new_figure(8.6, 4.9)
    total, tensile = figure.subplots(1, 2, subplot_kw={"projection": "polar"})
    shades = matplotlib.colormaps["YlGnBu"](np.linspace(0.4, 0.95, len(rates)))
    for index, (rate, shade) in enumerate(zip(rates, shades, strict=True)):
        colour, label = tuple(shade), f"load {rate.load:.4g}"
        if rate.step == before_onset:
            colour, label = matplotlib.colors.to_rgba(RED), f"{label}, just before onset"
        elif len(rates) > 8 and 0 < index < len(rates) - 1:
            label = "_unlisted"
        draw_rate(total, rate.peak, rate.peak_direction, colour, label)
        draw_rate(tensile, rate.tensile_peak, rate.tensile_peak_direction, colour, label)
    for axes, title in ((total, TOTAL), (tensile, TENSILE)):
        finish_polar(axes, rates[0], crack_direction, polar_radius(rates))
        axes.set_title(title, parse_math=True, fontsize=14, loc="left", y=0.92)
    add_legend(figure, 4)
    return figure
