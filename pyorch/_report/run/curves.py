"""Plots of a run's history."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pyorch._report.drawing.style import BLUE, GREY, INK, RED, SERIES, new_figure, new_panels
from pyorch._results import Results
from pyorch._results.curves import Curves, label
from pyorch._results.measured import MeasuredCurve
from pyorch._results.peak import describe_peak, peak_row

_SIZE = (5.2, 4.0)
_RAMPS_SHARE = 0.1
_UNSEEN = 0.01
_MEASURED_COLOURS = (INK, "#d55e00", "#009e73", "#cc79a7", GREY)
_MOST_DOTS = 80


def curve_column(results: Results) -> str:
    return "surface_energy" if results.summary.get("peak") == "undefined" else "force"


def curve_abscissa(results: Results) -> str:
    """Against the load, a hold shrinks to a point; against time, a quick ramp does."""
    history = results.history
    held = np.diff(history["load"], prepend=0) == 0
    if not held.any():
        return "load"
    if (
        held.all()
        or np.diff(history["time"], prepend=0)[~held].sum() >= _RAMPS_SHARE * history["time"][-1]
    ):
        return "time"
    values = history[curve_column(results)]
    drift = np.abs(np.diff(values, prepend=0)[held]).sum()
    return "step" if drift > _UNSEEN * np.abs(values).max() else "load"


def draw_measured(
    axes: Axes, measured: Sequence[MeasuredCurve], columns: tuple[str, str]
) -> list[Line2D]:
    """Those of the curves that show these two columns."""
    lines = []
    for index, curve in enumerate(each for each in measured if each.columns == columns):
        colour = _MEASURED_COLOURS[index % len(_MEASURED_COLOURS)]
        dots = "o" if len(curve.x) <= _MOST_DOTS else ""
        lines += axes.plot(curve.x, curve.y, color=colour, label=f"measured: {curve.name}")
        lines[-1].set(linewidth=0.9, marker=dots, markersize=2.5, zorder=2.5)
    return lines


def finish_axes(axes: Axes, curves: Curves | None, x: str, y: str) -> None:
    """Labels and a grid, with the origin in view."""
    # Only what lies above the closure stress counts of a pressure, and it would be lost from view.
    axes.update_datalim(
        [(0, 0)], updatey=not (curves and curves.force_is_pressure and y == "force")
    )
    origin = axes.plot([], [])[0].sticky_edges
    assert origin.x is not None and origin.y is not None
    origin.x.append(0)
    origin.y.append(0)
    axes.set(xlabel=label(x, curves), ylabel=label(y, curves))
    axes.locator_params(axis="x", nbins=6)
    axes.grid()


def show_legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best", frameon=True, edgecolor="#e1e5ea", fontsize=8.5)


def draw_load_curve(
    axes: Axes, results: Results, curves: Curves, measured: Sequence[MeasuredCurve] = ()
) -> None:
    """The force along `curve_abscissa`; or where the force is no resultant, the surface energy."""
    column, against = curve_column(results), curve_abscissa(results)
    x, force = results.history[against], results.history[column]
    axes.plot(*curves.points(against, column), color=BLUE)
    at_onset = results.history["step"] == results.summary.get("onset_step")
    if at_onset.any():
        text = f"onset at {against} {x[at_onset][0]:.4g}"
        axes.plot(x[at_onset], force[at_onset], "D", color=RED, markersize=4.5, label=text)
    if len(force) and (named := describe_peak(results.summary, curves.force_is_pressure)):
        peak = peak_row(results.history)
        text = f"{named[0].lower()} {force[peak]:.4g}"
        axes.plot(x[peak], force[peak], "o", color=BLUE, markersize=4.5, label=text)
    draw_measured(axes, measured, (against, column))
    show_legend(axes)
    finish_axes(axes, curves, against, column)
    figures = (results.summary.get("specimen") or {}).items()
    titles = [f"{label(name, curves)}: {value:.4g}" for name, value in figures]
    title = ", ".join(titles) or ("load curve" if column == "force" else "growth of the cracks")
    axes.set_title(title[0].upper() + title[1:])


def load_curve_figure(
    results: Results, curves: Curves, measured: Sequence[MeasuredCurve]
) -> Figure:
    figure = new_figure(*_SIZE)
    draw_load_curve(figure.subplots(), results, curves, measured)
    return figure


def other_pairs(results: Results, measured: Sequence[MeasuredCurve]) -> list[tuple[str, str]]:
    """The columns to plot beside the load curve: the force against each gauge, and all measured."""
    own = curve_abscissa(results), curve_column(results)
    gauges = [name for name in results.history if name.startswith("gauge_")]
    pairs = [(name, "force") if own[1] == "force" else (own[0], name) for name in gauges]
    return [pair for pair in dict.fromkeys(pairs + [m.columns for m in measured]) if pair != own]


def pairs_figure(
    curves: Curves, pairs: Sequence[tuple[str, str]], measured: Sequence[MeasuredCurve]
) -> Figure:
    figure, panels = new_panels(len(pairs))
    for axes, pair in zip(panels, pairs, strict=True):
        axes.plot(*curves.points(*pair), color=BLUE)
        draw_measured(axes, measured, pair)
        show_legend(axes)
        finish_axes(axes, curves, *pair)
    return figure


def energy_figure(results: Results, curves: Curves) -> Figure:
    history = results.history
    figure = new_figure(*_SIZE)
    axes = figure.subplots()
    # On a path that turns back, curves against the load would run over each other.
    rises = np.diff(history["load"])
    against = curve_abscissa(results)
    if against == "load" and not ((rises >= 0).all() or (rises <= 0).all()):
        against = "step"
    x, surface = curves.points(against, "surface_energy")
    elastic = np.pad(history["elastic_energy"], (len(x) - len(history["step"]), 0))
    axes.plot(x, elastic, color=BLUE, label="elastic")
    axes.plot(x, surface, color=SERIES[2], label="surface")
    axes.plot(x, elastic + surface, "--", color=GREY, linewidth=1, label="sum")
    if np.nan_to_num(history.get("burst_energy", 0)).any():
        axes.plot(*curves.points(against, "burst_energy"), color=RED, label="lost in bursts")
    finish_axes(axes, curves, against, "surface_energy")
    axes.set(ylabel=label("surface_energy", curves, "energy"), title="Energies")
    axes.legend()
    return figure


def effort_figure(results: Results) -> Figure:
    history = results.history
    figure = new_figure(*_SIZE)
    each, total = figure.subplots(2, 1, sharex=True)
    each.plot(history["step"], history["iterations"], drawstyle="steps-mid", color=BLUE, lw=1.1)
    each.set(ylabel="iterations a step", title="Solver effort")
    each.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    total.plot(history["step"], np.cumsum(history["seconds"]), color=BLUE)
    total.set(xlabel="step", ylabel="seconds so far")
    total.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    for axes in (each, total):
        axes.set_ylim(bottom=0)
        axes.grid()
    return figure
