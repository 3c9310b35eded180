"""The figures of a sweep: one panel, or one curve, for each case."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from pyorch._report.drawing.mechanism import mechanism_handles
from pyorch._report.drawing.style import (
    DAMAGE_COLOURS,
    DASHES,
    GREY,
    LIGHT_BLUE,
    RED,
    legend_columns,
    new_panels,
    series_colours,
)
from pyorch._report.page import degrees_text
from pyorch._report.run import polar
from pyorch._report.run.curves import draw_measured, finish_axes
from pyorch._report.run.strain import add_strain_bar, strain_scale
from pyorch._report.sweep.case import CaseDigest, common_units
from pyorch._report.sweep.grid import Grid, grid_figure
from pyorch._results.measured import MeasuredCurve


def curves_figure(
    grid: Grid,
    cases: Sequence[CaseDigest],
    pair: tuple[str, str],
    measured: Sequence[MeasuredCurve],
) -> Figure:
    """A panel for each row of the grid. Dashes keep curves that coincide visible."""
    groups, names = list(dict.fromkeys(grid.groups)), list(dict.fromkeys(grid.names))
    figure, drawn = new_panels(len(groups), 0.25 * ceil((len(names) + len(measured)) / 3))
    panels, colours = dict(zip(groups, drawn, strict=True)), series_colours(len(names))
    lines = {}
    for case, group, name in zip(cases, grid.groups, grid.names, strict=True):
        if case.curves and case.has(pair):
            index = names.index(name)
            (lines[name],) = panels[group].plot(*case.curves.points(*pair), color=colours[index])
            lines[name].set(linestyle=DASHES[index // 2 % len(DASHES)])
    for group, axes in panels.items():
        lines |= {str(line.get_label()): line for line in draw_measured(axes, measured, pair)}
        axes.set_title(group, fontweight="bold")
        finish_axes(axes, common_units(cases), *pair)
    labels = [name.replace("\n", ", ") for name in lines]
    figure.legend(lines.values(), labels, loc="outside lower center", ncols=legend_columns(labels))
    return figure


def cracks_figure(grid: Grid, cases: Sequence[CaseDigest]) -> Figure:
    figure, panels = grid_figure(grid, max(case.damage.aspect for case in cases if case.damage))
    for axes, case in zip(panels, cases, strict=True):
        if case.damage is None:
            _leave_empty(axes, case.member.status)
            continue
        case.damage.show(axes)
        if case.setup:
            case.setup.draw(axes)
        facts: list[str] = [] if case.member.status == "completed" else [case.member.status]
        if case.crack and case.crack.kink_angle is not None:
            facts.append(f"kink {degrees_text(case.crack.kink_angle, 0)}")
        if case.crack and case.crack.reaches_boundary:
            facts.append("reaches the edge")
        axes.set_xlabel(", ".join(facts), fontsize=8.5)
    colours = ScalarMappable(cmap=DAMAGE_COLOURS)
    bar = figure.colorbar(colours, ax=panels, shrink=_bar_share(figure), aspect=28, label="damage")
    bar.ax.spines[:].set_visible(False)
    handles = {h.get_label(): h for case in cases if case.setup for h in case.setup.handles()}
    figure.legend(handles=list(handles.values()), loc="outside lower center", ncols=5)
    return figure


def mechanisms_figure(grid: Grid, cases: Sequence[CaseDigest]) -> Figure:
    drawn = [case.cohesive for case in cases if case.cohesive]
    figure, panels = grid_figure(grid, max(each.mechanism.aspect for each in drawn))
    for axes, case in zip(panels, cases, strict=True):
        if case.cohesive is None:
            _leave_empty(axes, "no mechanism" if case.damage else case.member.status)
        else:
            case.cohesive.mechanism.show(axes)
            if case.setup:
                case.setup.draw(axes, supports=False)
    handles = mechanism_handles(np.concatenate([each.mechanisms for each in drawn]))
    figure.legend(handles=handles, loc="outside lower center", ncols=2)
    return figure


def strains_figure(grid: Grid, cases: Sequence[CaseDigest]) -> Figure:
    pictures = [case.strain for case in cases if case.strain]
    scale = strain_scale(pictures)
    figure, panels = grid_figure(grid, max(picture.aspect for picture in pictures))
    for axes, case in zip(panels, cases, strict=True):
        if case.strain is None:
            _leave_empty(axes, "no onset" if case.damage else case.member.status)
            continue
        case.strain.show(axes, scale)
        if (onset := case.member.measures.get("onset_load")) is not None:
            axes.set_xlabel(f"onset at load {onset:.4g}", fontsize=8.5)
    add_strain_bar(figure, scale, _bar_share(figure))
    return figure


def rates_figure(grid: Grid, cases: Sequence[CaseDigest]) -> Figure:
    figure, panels = grid_figure(grid, 1.08, polar=True)
    for axes, case, group in zip(panels, cases, grid.groups, strict=True):
        rate, direction = case.rate, case.crack.direction if case.crack else None
        if rate is None:
            _leave_empty(axes, "no G-theta" if case.damage else case.member.status)
            continue
        # Drawn wide, so that it shows where the two coincide.
        polar.draw_rate(axes, rate.peak, rate.peak_direction, LIGHT_BLUE, polar.TOTAL, width=3.4)
        polar.draw_rate(axes, rate.tensile_peak, rate.tensile_peak_direction, RED, polar.TENSILE)
        row = [c.rate for c, g in zip(cases, grid.groups, strict=True) if c.rate and g == group]
        polar.finish_polar(axes, rate, direction, polar.polar_radius(row))
        facts = {polar.TOTAL: rate.peak_direction, polar.TENSILE: rate.tensile_peak_direction}
        if direction is not None:
            facts["crack"] = direction
        text = "   ".join(f"{name} {degrees_text(angle, 0)}" for name, angle in facts.items())
        axes.set_xlabel(text, fontsize=8.5, parse_math=True, labelpad=1)
    polar.add_legend(figure, 4)
    return figure


def _leave_empty(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, reason, color=GREY, ha="center", va="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[], frame_on=False)


def _bar_share(figure: Figure) -> float:
    return min(0.85, 4 / figure.get_figheight())
