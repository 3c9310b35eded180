"""The report of a fit."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pyorch._case.schema.units import Units
from pyorch._report.drawing.style import BLUE, GREY, INK, new_panels
from pyorch._report.page import save_figure, write_page
from pyorch._report.run.curves import draw_measured, finish_axes
from pyorch._report.sweep.case import common_units, digest_case
from pyorch._report.sweep.figures import cracks_figure, mechanisms_figure
from pyorch._report.sweep.grid import arrange
from pyorch._results import open_results
from pyorch._results.curves import Curves, label
from pyorch._results.fit import Comparison, FitResults
from pyorch._results.measured import SOURCES_FILE, MeasuredCurve
from pyorch._results.sweep import Member
from pyorch._text import read_text

_LEGEND = ("measured", "fitted values", "starting values")


def write_fit_report(fit: FitResults, units: Units | None) -> Path:
    runs: dict[Path, list[str]] = {}
    for each in fit.comparisons:
        runs.setdefault(each.directory, []).append(each.test)
    members = [
        Member({"name": ", ".join(dict.fromkeys(n))}, d, "completed") for d, n in runs.items()
    ]
    cases = [digest_case(member, 400, units) for member in members]
    curves, grid = common_units(cases), arrange([member.parameters for member in members])
    drawn = {}
    if with_curves := [each for each in fit.comparisons if each.points]:
        drawn["curves"] = _curves_figure(with_curves, units), "Curves"
    if numbers := [each for each in fit.comparisons if not each.points]:
        drawn["measures"] = _numbers_figure(numbers, curves), "Measures"
    if any(case.damage for case in cases):
        drawn["cracks"] = cracks_figure(grid, cases), "Cracks with the fitted values"
    if any(case.cohesive for case in cases):
        drawn["mechanisms"] = mechanisms_figure(grid, cases), "What broke"
    sources = fit.directory / SOURCES_FILE  # which earlier releases did not write
    return write_page(
        fit.directory,
        "fit.html",
        title=fit.name,
        fit=fit,
        sources=read_text(sources).splitlines() if sources.is_file() else [],
        lost=[key for group in fit.undetermined for key in group],
        label=lambda name: label(name, curves),
        figures=[save_figure(f, fit.directory, name, text) for name, (f, text) in drawn.items()],
        inputs=[
            (case.member.parameters["name"], case.member.directory.name, case.case)
            for case in cases
        ],
    )


def _curves_figure(comparisons: list[Comparison], units: Units | None) -> Figure:
    figure, panels = new_panels(len(comparisons), 0.3)
    for axes, each in zip(panels, comparisons, strict=True):
        assert each.columns and each.points
        pair, (x, y) = (each.columns[0], each.columns[1]), np.array(each.points)
        draw_measured(axes, [MeasuredCurve(each.test, pair, x, y, ())], pair)
        curves = Curves(open_results(each.directory), units)
        axes.plot(*curves.points(*pair), color=BLUE, linewidth=2)
        start = Curves(open_results(each.start_directory)).points(*pair)
        axes.plot(*start, "--", color=GREY, linewidth=1, zorder=1.9)
        finish_axes(axes, curves, *pair)
        axes.set_title(_name(each), fontweight="bold")
    figure.legend(panels[0].lines[:3], _LEGEND, loc="outside lower center", ncols=3)
    return figure


def _numbers_figure(comparisons: list[Comparison], curves: Curves | None) -> Figure:
    quantities = list(dict.fromkeys(each.quantity for each in comparisons))
    figure, panels = new_panels(len(quantities), 0.3)
    for axes, quantity in zip(panels, quantities, strict=True):
        own = [each for each in comparisons if each.quantity == quantity]
        measured, computed = np.array([(each.measured, each.computed) for each in own], float).T
        axes.plot(measured, "o", color=INK, markersize=8, fillstyle="none")
        axes.plot(computed, "D", color=BLUE, markersize=4.5)
        slanted = len(own) * max(len(_name(each)) for each in own) > 60 / min(len(quantities), 2)
        axes.set_xticks(range(len(own)), map(_name, own), rotation=30 * slanted)
        axes.set(xlim=(-0.5, len(own) - 0.5), ylabel=label(quantity, curves))
        axes.update_datalim([(0, 0)])
        axes.autoscale(axis="y")
        axes.grid()
    figure.legend(panels[0].lines, _LEGEND[:2], loc="outside lower center", ncols=2)
    return figure


def _name(comparison: Comparison) -> str:
    return comparison.test + " (check)" * comparison.check
