"""Each measure of a sweep against the key that it varies."""

from collections.abc import Collection, Sequence
from math import ceil
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pyorch._report.drawing.style import GREY, legend_columns, new_panels, series_colours
from pyorch._report.sweep.grid import setting_label, telling_keys
from pyorch._results.curves import Curves, label
from pyorch._results.sweep import MEASURES, Member, SweepResults, specimen_measures

_UNPLOTTED = ("reaches_boundary", "iterations", "seconds")
_MOST_IN_A_LEGEND = 16
_LOGARITHMIC = 30  # the ratio of the largest value of a key to its smallest


def measures_figure(
    sweep: SweepResults, curves: Curves | None, doubtful: Collection[Path]
) -> Figure | None:
    """A line for each setting of the other keys. The `doubtful` cases have no clear peak."""
    members, of_peak = sweep.members, specimen_measures(sweep)
    measures = [
        name
        for name in (*of_peak, *MEASURES[sweep.kind])
        if name not in _UNPLOTTED and any(m.measures.get(name) is not None for m in members)
    ]
    if not measures or len(members) < 2:
        return None
    key, others = _abscissa(members)
    values = [member.parameters.get(key) for member in members]
    numeric = all(map(_is_number, values))
    names = [setting_label(key, value, [key]) for value in values]
    ticks = list(dict.fromkeys(names))
    x = np.array(values if numeric else [ticks.index(name) for name in names], float)
    series: dict[str, list[int]] = {}
    for index in np.argsort(x, kind="stable").tolist():
        settings = (setting_label(k, members[index].parameters.get(k), others) for k in others)
        series.setdefault(", ".join(settings).replace("\n", " "), []).append(index)

    listed = list(series) if 1 < len(series) <= _MOST_IN_A_LEGEND else []
    figure, panels = new_panels(len(measures), 0.25 * ceil(len(listed) / legend_columns(listed)))
    unclear = np.array([member.directory in doubtful for member in members])
    for axes, measure in zip(panels, measures, strict=True):
        y = np.array([member.measures.get(measure) for member in members], float)
        for rows, colour in zip(series.values(), series_colours(len(series)), strict=False):
            axes.plot(x[rows], y[rows], "o-" if numeric else "o", color=colour, markersize=5)
        if unclear.any() and measure in (*of_peak, "peak_force"):
            axes.plot(x[unclear], y[unclear], "o", color="white", markersize=3)
            axes.set_title("hollow: no clear peak", loc="right", fontsize=8.5, color=GREY)
        axes.set(xlabel=label(key, curves), ylabel=label(measure, curves))
        if not numeric:
            axes.set_xticks(range(len(ticks)), ticks, rotation=30 * (len(ticks) > 3))
            axes.set_xlim(-0.5, len(ticks) - 0.5)
        elif x.min() > 0 and x.max() > _LOGARITHMIC * x.min() and "angle" not in key:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
        elif "angle" in key:
            axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 4.5, 10]))
        axes.update_datalim([(x[0], 0)])
        axes.grid()
    if listed:
        lines = panels[0].lines[: len(listed)]
        figure.legend(lines, listed, loc="outside lower center", ncols=legend_columns(listed))
    return figure


def _abscissa(members: Sequence[Member]) -> tuple[str, list[str]]:
    """The numeric key with the most values, or else the last key; and the keys of the lines."""
    cases = [member.parameters for member in members]

    def variants(*keys: str) -> int:
        return len({tuple(repr(case.get(key)) for key in keys) for case in cases})

    telling = telling_keys(cases)
    numeric = [k for k in cases[0] if variants(k) > 1 and all(_is_number(c.get(k)) for c in cases)]
    key = max(reversed(numeric), key=variants) if numeric else telling[-1]
    # A key that only changes along with the abscissa makes no line of its own.
    return key, [other for other in telling if variants(key, other) > variants(key)]


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
