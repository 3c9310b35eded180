"""The picture of the strength law's strengths, coloured by the mechanism that sets each."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from pyorch._arrays import Floats
from pyorch._point.plots import ANGLE_LABEL, save
from pyorch._point.triaxial import Curve, TriaxialStrengths
from pyorch._report.drawing.mechanism import MECHANISM_COLOURS, mechanism_handles
from pyorch._report.drawing.style import GREY, house_style, new_figure

_VIEW = 12
"""A curve that runs off to infinity is shown up to this many times its least strength."""
_LABEL_GAP = 0.05


def draw_triaxial(strengths: TriaxialStrengths, path: Path) -> None:
    with house_style():
        figure = new_figure(12, 7.4)
        (tension, compression, confinement), (biaxial, shear, key) = figure.subplots(2, 3)
        for axes, name in ((tension, "tension"), (compression, "compression")):
            curves = strengths.named(name)
            labels = (
                [f"{curve.confinement[0]:g}" for curve in curves] if axes is compression else []
            )
            _draw_family(axes, curves, "angle", labels)
            axes.set(xlabel=ANGLE_LABEL, xticks=range(-90, 91, 30))
        tension.set(title="Tension", ylabel="tensile strength")
        compression.set(title="Compression, at each confinement", ylabel="axial stress at failure")
        curves = strengths.named("confinement")
        _draw_family(confinement, curves, "confinement", [f"{c.angle[0]:g}°" for c in curves])
        confinement.set(title="Compression, at each angle", xlabel="confinement")
        confinement.set(ylabel="axial stress at failure")
        _draw_envelope(biaxial, *strengths.named("biaxial"))
        biaxial.set(xlabel="stress xx", ylabel="stress yy", title="Biaxial stress")
        _draw_envelope(shear, *strengths.named("shear"))
        shear.set(xlabel="stress yy", ylabel="stress xy", title="Normal stress and shear")
        acting = np.concatenate([curve.mechanism for curve in strengths.curves])
        key.legend(handles=mechanism_handles(acting), loc="center", title="What fails first")
        key.set_axis_off()
        save(figure, path)


def _draw_curve(axes: Axes, x: Floats, y: Floats, curve: Curve) -> None:
    """A stretch between two mechanisms takes the colour of its weaker end, as most of it does."""
    weaker = np.where(
        curve.strength[:-1] < curve.strength[1:], curve.mechanism[:-1], curve.mechanism[1:]
    )
    for number, colour in MECHANISM_COLOURS.items():
        changes = np.flatnonzero(np.diff(weaker == number, prepend=False, append=False))
        for start, end in changes.reshape(-1, 2):
            axes.plot(x[start : end + 1], y[start : end + 1], color=colour, lw=2)


def _draw_family(axes: Axes, curves: list[Curve], against: str, labels: list[str]) -> None:
    values = np.array([curve.strength for curve in curves])
    finite = np.isfinite(values)
    if not finite.any():
        axes.text(0.5, 0.5, "nothing breaks", color=GREY, ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    top = values[finite].max()
    if not finite.all():
        top = min(top, _VIEW * values.min(axis=1)[finite.any(axis=1)].max())
    axes.set_ylim(0, 1.08 * top)
    for curve in curves:
        _draw_curve(axes, getattr(curve, against), curve.strength, curve)

    # A label stands at its curve's right end, or at its lowest point if that end is out of view.
    places: list[tuple[float, float, list[str]]] = []
    for curve, label in zip(curves, labels, strict=False):
        at = -1 if curve.strength[-1] <= top else int(curve.strength.argmin())
        x, y = getattr(curve, against)[at], curve.strength[at]
        near = [each for each in places if each[0] == x and abs(each[1] - y) < _LABEL_GAP * top]
        if near:
            near[0][2].append(label)
        elif y <= top:
            places.append((x, y, [label]))
    for x, y, shared in places:
        text = ", ".join(shared)
        axes.annotate(text, (x, y), (4, 0), textcoords="offset points", va="center", fontsize=8.5)


def _draw_envelope(axes: Axes, curve: Curve) -> None:
    radius, angle = curve.strength, np.radians(curve.angle)
    finite = np.isfinite(radius)
    if not finite.all() and finite.any():
        radius = np.where(radius <= _VIEW * np.median(radius[finite]), radius, np.nan)
    with np.errstate(invalid="ignore"):
        _draw_curve(axes, radius * np.cos(angle), radius * np.sin(angle), curve)
    axes.set_aspect("equal", adjustable="datalim")
