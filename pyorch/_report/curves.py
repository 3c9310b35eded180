"""Plots of a run's history."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pyorch._report.style import BLUE, GREY, RED, SERIES, new_figure
from pyorch._results import Results
from pyorch._results.peak import describe_peak

_SIZE = (5.2, 4.0)


def curve_column(results: Results) -> str:
    return "surface_energy" if results.summary.get("peak") == "undefined" else "force"


def draw_load_curve(axes: Axes, results: Results) -> None:
    """The force against the load; or where the force is no resultant, the surface energy."""
    column = curve_column(results)
    load, force = results.history["load"], results.history[column]
    axes.plot(load, force, color=BLUE)
    at_onset = results.history["step"] == results.summary.get("onset_step")
    if at_onset.any():
        label = f"onset at load {load[at_onset][0]:.4g}"
        axes.plot(load[at_onset], force[at_onset], "D", color=RED, markersize=4.5, label=label)
    if len(force) and (named := describe_peak(results.summary)):
        peak = np.argmax(np.abs(force))
        label = f"{named[0].lower()} {force[peak]:.4g}"
        axes.plot(load[peak], force[peak], "o", color=BLUE, markersize=4.5, label=label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best", frameon=True, edgecolor="#e1e5ea", fontsize=8.5)
    axes.update_datalim([(0, 0)])
    axes.set(xlabel="load", ylabel=column.replace("_", " "), title="Load curve")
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
    against = "load" if (rises > 0).all() or (rises < 0).all() else "step"
    elastic, surface = history["elastic_energy"], history["surface_energy"]
    axes.plot(history[against], elastic, color=BLUE, label="elastic")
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
