"""Plots of a run's history."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pyorch._report.style import BLUE, GREY, RED, SERIES, new_figure
from pyorch._results import Results
from pyorch._results.peak import describe_peak

_SIZE = (5.2, 4.0)
_RAMPS_SHARE = 0.1
_UNSEEN = 0.01


def curve_column(results: Results) -> str:
    return "surface_energy" if results.summary.get("peak") == "undefined" else "force"


def curve_abscissa(results: Results) -> str:
    """Against the load, a hold shrinks to a point; against time, a quick ramp does."""
    history = results.history
    held = np.diff(history["load"], prepend=0) == 0
    if not held.any():
        return "load"
    if np.diff(history["time"], prepend=0)[~held].sum() >= _RAMPS_SHARE * history["time"][-1]:
        return "time"
    values = history[curve_column(results)]
    drift = np.abs(np.diff(values, prepend=0)[held]).sum()
    return "step" if drift > _UNSEEN * np.abs(values).max() else "load"


def draw_load_curve(axes: Axes, results: Results) -> None:
    """The force along `curve_abscissa`; or where the force is no resultant, the surface energy."""
    column, against = curve_column(results), curve_abscissa(results)
    x, force = results.history[against], results.history[column]
    axes.plot(x, force, color=BLUE)
    at_onset = results.history["step"] == results.summary.get("onset_step")
    if at_onset.any():
        label = f"onset at {against} {x[at_onset][0]:.4g}"
        axes.plot(x[at_onset], force[at_onset], "D", color=RED, markersize=4.5, label=label)
    if len(force) and (named := describe_peak(results.summary)):
        peak = np.argmax(np.abs(force))
        label = f"{named[0].lower()} {force[peak]:.4g}"
        axes.plot(x[peak], force[peak], "o", color=BLUE, markersize=4.5, label=label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best", frameon=True, edgecolor="#e1e5ea", fontsize=8.5)
    axes.update_datalim([(0, 0)])
    axes.set(xlabel=against, ylabel=column.replace("_", " "), title="Load curve")
    axes.locator_params(axis="x", nbins=6)
    axes.grid()


def load_curve_figure(results: Results) -> Figure:
    figure = new_figure(*_SIZE)
    draw_load_curve(figure.subplots(), results)
    return figure


def energy_figure(results: Results) -> Figure:
    history = results.history
    figure = new_figure(*_SIZE)
    axes = figure.subplots()
    # On a path that turns back, curves against the load would run over each other.
    rises = np.diff(history["load"])
    against = curve_abscissa(results)
    if against == "load" and not ((rises >= 0).all() or (rises <= 0).all()):
        against = "step"
    stored = "elastic and cohesive" if results.case.model.law().cohesive else "elastic"
    elastic, surface = history["elastic_energy"], history["surface_energy"]
    axes.plot(history[against], elastic, color=BLUE, label=stored)
    axes.plot(history[against], surface, color=SERIES[2], label="surface")
    axes.plot(history[against], elastic + surface, "--", color=GREY, linewidth=1, label="sum")
    axes.set(xlabel=against, ylabel="energy", title="Energies")
    axes.locator_params(axis="x", nbins=6)
    axes.legend()
    axes.grid()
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
