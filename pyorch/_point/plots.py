"""The pictures of a point test."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyorch._arrays import Floats
from pyorch._point.problem import COMPONENTS
from pyorch._point.strength import BEDDING_ANGLES, DIRECTIONS, Strengths
from pyorch._report.drawing.mechanism import MECHANISM_COLOURS, mechanism_handles
from pyorch._report.drawing.style import DASHES, GREY, SERIES, house_style, new_figure
from pyorch._results.files import atomic_path

ANGLE_LABEL = "angle from the load to the bedding (degrees)"
_VISIBLE = 1e-6
"""Components smaller than this share of the largest are left out."""
_SHADE = 0.3
_SPLIT_COLOURS = (GREY, *SERIES[:2])


def draw_path(table: dict[str, Floats], path: Path) -> None:
    colours = dict(zip(COMPONENTS, SERIES, strict=False))
    with house_style():
        figure = new_figure(8.4, 5.6)
        curve, damage, strain, stress = figure.subplots(2, 2).flat
        for quantity, axes in (("strain", strain), ("stress", stress)):
            for index, component in enumerate(_visible(table, quantity)):
                line = {"color": colours[component], "ls": DASHES[index % 4], "label": component}
                values = table[f"{quantity}_{component}"]
                axes.plot(table["time"], values, **line)
                if quantity == "stress":
                    curve.plot(table[f"strain_{component}"], values, **line)
            axes.set(xlabel="time", ylabel=quantity)
        curve.set(xlabel="strain", ylabel="stress")
        curve.locator_params(axis="x", nbins=6)
        for axes in (curve, strain, stress):
            if axes.lines:
                axes.legend()
        name = "damage" if "damage" in table else "elastic_energy"
        damage.plot(table["time"], table[name], color=SERIES[-1])
        damage.set(xlabel="time", ylabel=name.replace("_", " "))
        if name == "damage":
            damage.set_ylim(-0.02, 1.02)
        if "mechanism" in table:
            _shade_mechanisms(damage, table["time"], table["mechanism"])
        save(figure, path)


def _shade_mechanisms(axes: Axes, times: Floats, mechanisms: Floats) -> None:
    """A row's mechanism acted in the step that ends at its time."""
    for number, colour in MECHANISM_COLOURS.items():
        acts = mechanisms == number
        changes = np.flatnonzero(np.diff(acts[1:], prepend=False, append=False))
        for start, end in times[changes].reshape(-1, 2):
            axes.axvspan(start, end, color=colour, alpha=_SHADE, linewidth=0)
    if handles := mechanism_handles(mechanisms, _SHADE):
        axes.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _visible(table: dict[str, Floats], quantity: str) -> list[str]:
    sizes = {c: np.abs(table.get(f"{quantity}_{c}", 0.0)).max() for c in COMPONENTS}
    return [c for c, size in sizes.items() if size > _VISIBLE * max(sizes.values())]


def draw_strengths(strengths: Strengths, path: Path) -> None:
    with house_style():
        figure = new_figure(8.4, 7.2)
        (biaxial, shear), (tension, compression) = figure.subplots(2, 2, height_ratios=(3, 2))
        _draw_envelope(biaxial, strengths.biaxial, top=1)
        biaxial.set(xlabel="stress xx", ylabel="stress yy", title="Biaxial stress")
        _draw_envelope(shear, strengths.shear, top=2)
        shear.set(xlabel="stress yy", ylabel="stress xy", title="Normal stress and shear")
        _draw_against_angle(tension, strengths.tension, "tensile strength")
        _draw_against_angle(compression, strengths.compression, "compressive strength")
        figure.legend(handles=biaxial.lines, loc="outside upper center", ncols=3)
        save(figure, path)


def _draw_splits(axes: Axes, curves: dict[str, tuple[Floats, Floats]]) -> None:
    for (split, (x, y)), colour in zip(curves.items(), _SPLIT_COLOURS, strict=True):
        # Vol-dev often lies on top of no split, so that one is drawn wide and pale.
        wide = split == "none"
        axes.plot(x, y, color=colour, lw=5 if wide else 1.6, alpha=0.4 if wide else 1, label=split)


def _draw_envelope(axes: Axes, radii: dict[str, Floats], top: float) -> None:
    """The view is four times the unsplit envelope's reach across, and ends `top` times above 0."""
    cos, sin = np.cos(np.radians(DIRECTIONS)), np.sin(np.radians(DIRECTIONS))
    finite = {split: np.where(np.isinf(radius), np.nan, radius) for split, radius in radii.items()}
    _draw_splits(axes, {split: (r * cos, r * sin) for split, r in finite.items()})
    reach = 1.15 * radii["none"].max()
    axes.set(xlim=(-3 * reach, reach), ylim=((top - 4) * reach, top * reach), aspect="equal")


def _draw_against_angle(axes: Axes, values: dict[str, Floats], label: str) -> None:
    _draw_splits(axes, {split: (BEDDING_ANGLES, each) for split, each in values.items()})
    largest = max(each[np.isfinite(each)].max(initial=0) for each in values.values())
    axes.set(xlabel=ANGLE_LABEL, ylabel=label)
    axes.set(xticks=range(-90, 91, 30), ylim=(0, 1.1 * min(largest, 30 * values["none"].max())))


def save(figure: Figure, path: Path) -> None:
    for axes in figure.axes:
        axes.grid()
    with atomic_path(path) as temporary:
        figure.savefig(temporary)
