"""The look that all figures share, and how they are saved."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil

import matplotlib
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure

INK = "#1f2933"
GREY = "#7b8794"
BLUE = "#0072b2"
LIGHT_BLUE = "#56b4e9"
RED = "#d1402b"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
SERIES = (BLUE, "#009e73", "#e69f00", "#cc79a7", LIGHT_BLUE, "#d55e00", "#333333")
DASHES = ("-", "--", ":", "-.")

INTACT = "#eef1f5"
DAMAGE_COLOURS = LinearSegmentedColormap.from_list(
    "damage", [INTACT, "#f6d9a8", "#ec8f4e", "#b5302f", "#2b0f2e"]
)
OPENING_COLOURS = LinearSegmentedColormap.from_list(
    "opening", [INTACT, LIGHT_BLUE, BLUE, "#0b1d3a"]
)
STRAIN_COLOURS = matplotlib.colormaps["viridis"].resampled(16)


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the style while figures are built and saved, leaving the user's settings alone."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {
                "font.size": 9.5,
                "axes.titlesize": 10.5,
                "text.color": INK,
                "text.parse_math": False,  # A dollar sign in a user's name is not mathematics.
                "axes.labelcolor": INK,
                "axes.edgecolor": GREY,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.formatter.limits": (-3, 4),
                "xtick.color": GREY,
                "ytick.color": GREY,
                "xtick.labelcolor": INK,
                "ytick.labelcolor": INK,
                "grid.color": "#e1e5ea",
                "legend.frameon": False,
                "lines.linewidth": 1.6,
                "savefig.dpi": 120,
                "svg.fonttype": "none",
                "svg.hashsalt": "pyorch",
            }
        )
        yield


def new_figure(width: float, height: float) -> Figure:
    """A figure that pyplot does not know of, so that no window opens and nothing leaks."""
    return Figure(figsize=(width, height), layout="constrained")


def new_panels(count: int, below: float = 0) -> tuple[Figure, list[Axes]]:
    """A figure of `count` plots that stay readable on a page, with `below` inches for a legend."""
    columns = min(count, 2 if count <= 4 else 3)
    rows = ceil(count / columns)
    width, height = {1: (7, 4.2), 2: (4.9, 3.5), 3: (3.6, 2.8)}[columns]
    figure = new_figure(width * columns, height * rows + below)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def series_colours(count: int) -> list[str]:
    if count <= len(SERIES):
        return list(SERIES)
    return [to_hex(matplotlib.colormaps["viridis"](0.9 * index / count)) for index in range(count)]


def legend_columns(labels: Sequence[str]) -> int:
    """As many as fit across the narrowest figure."""
    return max(1, min(4, 85 // (8 + max(map(len, labels), default=0))))


def add_colour_bar(axes: Axes, scale: ScalarMappable) -> None:
    bar = axes.figure.colorbar(scale, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
    bar.ax.spines[:].set_visible(False)
