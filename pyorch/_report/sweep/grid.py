"""Placing the cases of a sweep on a grid, by the keys that vary."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyorch._report.drawing.style import new_figure

_MOST_COLUMNS = 8
_WRAPPED_COLUMNS = 4
_LABEL_WIDTH = 26


@dataclass(frozen=True)
class Grid:
    """A case's `name` is its column's label, and its `group` is its row's.

    Cases that do not fill a table are all in one group, and wrap from line to line.
    """

    groups: list[str]
    names: list[str]
    places: list[tuple[int, int]]
    is_table: bool

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = zip(*self.places, strict=True)
        return max(rows) + 1, max(columns) + 1

    def within(self, most: int) -> "Grid":
        """With no more than `most` panels across, so that a page does not shrink them."""
        columns = self.shape[1]
        if columns <= most:
            return self
        if not self.is_table:
            return replace(self, places=[divmod(i, most) for i in range(len(self.places))])
        lines = ceil(columns / most)
        width = ceil(columns / lines)
        places = [(row * lines + column // width, column % width) for row, column in self.places]
        return replace(self, places=places, is_table=False)


def arrange(cases: Sequence[Mapping[str, object]]) -> Grid:
    """The last key that varies runs along the rows, and the others down the columns."""
    varied = telling_keys(cases)
    labels = [[setting_label(key, case.get(key), varied) for key in varied] for case in cases]
    groups, names = ["\n".join(row[:-1]) for row in labels], ["".join(row[-1:]) for row in labels]
    rows, columns = list(dict.fromkeys(groups)), list(dict.fromkeys(names))
    places = [(rows.index(g), columns.index(n)) for g, n in zip(groups, names, strict=True)]
    filled = len(set(places)) == len(cases) > len(rows) * len(columns) / 2
    if filled and len(columns) <= _MOST_COLUMNS:
        return Grid(groups, names, places, is_table=True)
    width = max(_WRAPPED_COLUMNS, ceil(len(cases) ** 0.5))
    places = [divmod(index, width) for index in range(len(cases))]
    return Grid([""] * len(cases), ["\n".join(row) for row in labels], places, is_table=False)


def grid_figure(grid: Grid, aspect: float, polar: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure with labelled axes for each case, in the cases' order."""
    grid = grid.within(2 if aspect < 0.3 else 3 if aspect < 0.6 else 5 if aspect < 1.5 else 8)
    rows, columns = grid.shape
    width = min(3.2, 9.6 / columns, 3.8 / min(aspect, 2)) if aspect >= 0.3 else 4.8
    title_lines = 0 if grid.is_table else 1 + max(name.count("\n") for name in grid.names)
    height = width * min(aspect, 2) + 0.22 * title_lines + 0.7
    figure = new_figure(width * columns + 1.3, height * rows + 0.8)
    cells = figure.add_gridspec(rows, columns)
    panels = []
    for group, name, (row, column) in zip(grid.groups, grid.names, grid.places, strict=True):
        axes = figure.add_subplot(cells[row, column], projection="polar" if polar else None)
        if not grid.is_table or row == min(r for r, c in grid.places if c == column):
            axes.set_title(name, fontweight="bold", pad=8)
        if column == min(c for r, c in grid.places if r == row):
            axes.set_ylabel(group, fontweight="bold", fontsize=10.5, labelpad=8)
        if not polar:  # An empty panel keeps its title in line with the others'.
            axes.set(aspect=1, ylim=(0, min(aspect, 2)))
        panels.append(axes)
    return figure, panels


def telling_keys(cases: Sequence[Mapping[str, object]]) -> list[str]:
    """The keys that tell the cases apart. A `name` stands for the keys that change with it."""

    def variants(*keys: str) -> int:
        return len({tuple(repr(case.get(key)) for key in keys) for case in cases})

    keys = list(dict.fromkeys(key for case in cases for key in case))
    varied = [key for key in keys if variants(key) > 1]
    if "name" in varied and all("name" in case for case in cases):
        return ["name", *(key for key in varied if variants("name", key) > variants("name"))]
    return varied or keys


def setting_label(key: str, value: object, keys: Sequence[str]) -> str:
    """ "angle = 45°" for a number; a word such as "vol-dev" speaks for itself."""
    last = key.rsplit(".", 1)[-1]
    short = last if sum(other.rsplit(".", 1)[-1] == last for other in keys) == 1 else key
    if isinstance(value, str):
        text = value
    elif value is None:
        text = f"{short} as in the case"
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = f"{value:.10g}".replace("-", "−")
        text = f"{short} = {number}{'°' if last == 'angle' else ''}"
    else:
        text = f"{short} = {json.dumps(value, default=str, ensure_ascii=False)}"
    return textwrap.fill(text, _LABEL_WIDTH, max_lines=4, placeholder="…")
