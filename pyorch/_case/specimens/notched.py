"""Specimens for the toughness: the half disc, the beam and the compact specimen."""

from math import pi, sqrt
from typing import Annotated, Self

from numpy.polynomial.polynomial import polyval
from pydantic import Field, model_validator

from pyorch._case.schema.tables import Number, Positive
from pyorch._case.specimens.outline import Box, Corner, Outline, notch
from pyorch._case.specimens.specimen import KERF, Specimen, Tables, plane, require, roller

_ROLLER = 0.1  # its radius, as a share of the specimen's depth


def _rollers(span: float, depth: float) -> Tables:
    radius = _ROLLER * depth
    return [
        roller(name, "bottom", side * span / 2, -radius, radius)
        for name, side in (("left", -1), ("right", 1))
    ]


def _mouth(x: float, depth: float) -> Tables:
    return [{"name": "cmod", "between": [[x - KERF * depth / 2, 0], [x + KERF * depth / 2, 0]]}]


def _spot(x: float, y: float, depth: float) -> Box:
    """The fine zone under a tool."""
    reach = depth / 20
    return x - reach, x + reach, y - reach, y + reach


class SemiCircularBend(Specimen):
    diameter: Positive
    thickness: Positive | None = None
    notch: Positive | None = None
    span: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self._notch < self.size, "the notch must be shorter than the radius")
        require(self.size / 10 < self._span < self.diameter, "the span must lie under the disc")
        return self

    @property
    def size(self) -> float:
        return self.diameter / 2

    @property
    def breadth(self) -> float:
        return self.thickness or 0.4 * self.diameter

    @property
    def _notch(self) -> float:
        return self.notch or self.diameter / 4

    @property
    def _span(self) -> float:
        return self.span or 0.8 * self.diameter

    def body(self) -> Outline:
        r, a, s, o = self.size, self._notch, self._span / 2, (0.0, 0.0)
        base = [Corner(-r, 0, "bottom"), Corner(-s, 0, "bottom"), *notch(0, a, KERF * r, "bottom")]
        rim = [Corner(s, 0, "bottom"), Corner(r, 0, "top", o), Corner(0, r, "top", o)]
        fine = [(-r / 2, r / 2, a - r / 10, r), _spot(-s, 0, r), _spot(s, 0, r)]
        return Outline([base + rim], fine, [_spot(0, r, r)])

    def tools(self) -> Tables:
        top = plane("top", "top", [0, self.size], [0, -1], uy={"load": -1}, rough=True)
        return [top, *_rollers(self._span, self.size)]

    def gauges(self) -> Tables:
        return _mouth(0, self.size)

    def figures(self, peak_force: float) -> dict[str, float]:
        """ISRM's formula (Kuruppu et al. 2014), within the proportions that it was fitted to."""
        depth, span = round(self._notch / self.size, 9), round(self._span / self.diameter, 9)
        if not (0.4 <= depth <= 0.6 and 0.5 <= span <= 0.8):
            return {}
        terms = (-1.297 + 9.516 * span, -0.47 - 16.457 * span, 1.071 + 34.401 * span)
        stress = peak_force / (self.diameter * self.breadth)
        return {"KIc": float(polyval(depth, terms)) * stress * sqrt(pi * self._notch)}


class ThreePointBend(Specimen):
    depth: Positive
    span: Positive | None = None
    length: Positive | None = None
    thickness: Positive | None = None
    notch: Annotated[Number, Field(ge=0)] | None = None
    offset: Number = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self._notch < self.depth, "the notch must be shorter than the depth")
        require(self._span < self._length, "the length must be more than the span")
        room = self._span / 2 - KERF * self.depth
        require(abs(self.offset) < room, "the offset puts the notch beyond a support")
        return self

    @property
    def size(self) -> float:
        return self.depth

    @property
    def breadth(self) -> float:
        return self.thickness or self.depth

    @property
    def _notch(self) -> float:
        return self.depth / 2 if self.notch is None else self.notch

    @property
    def _span(self) -> float:
        return self.span or 8 * self.depth

    @property
    def _length(self) -> float:
        return self.length or self._span + 0.4 * self.depth

    def body(self) -> Outline:
        d, a, s, end, x = self.depth, self._notch, self._span / 2, self._length / 2, self.offset
        base = [Corner(-end, 0, "bottom"), Corner(-s, 0, "bottom")]
        base += notch(x, a, KERF * d, "bottom") if a else []
        rest = [(s, 0, "bottom"), (end, 0, ""), (end, d, "top"), (0, d, "top"), (-end, d, "")]
        # From an offset notch the crack runs towards the punch, or a new one starts under it.
        margin = d / 4 if a else d / 2
        fine = [(min(x, 0) - margin, max(x, 0) + margin, 0 if x else a - d / 10, d)]
        fine += [_spot(-s, 0, d), _spot(s, 0, d)]
        return Outline([base + [Corner(*corner) for corner in rest]], fine)

    def tools(self) -> Tables:
        radius = _ROLLER * self.depth
        punch = roller("top", "top", 0, self.depth + radius, radius, uy={"load": -1}, rough=True)
        return [punch, *_rollers(self._span, self.depth)]

    def gauges(self) -> Tables:
        return _mouth(self.offset, self.depth) if self._notch else []

    def figures(self, peak_force: float) -> dict[str, float]:
        """The formula of Guinea et al. (1998) is for a central notch and 2.5 depths of span."""
        stress = 1.5 * peak_force * self._span / (self.breadth * self.depth**2)
        if not (a := self._notch / self.depth):
            return {"flexural_strength": stress}
        if self.offset or self._span < 2.5 * self.depth:
            return {}
        short, long = polyval(a, (1.9, 0.41, 0.51, -0.17)), polyval(a, (1.99, 0.83, -0.31, 0.14))
        factor = long + 4 * self.depth / self._span * (short - long)
        return {"KIc": float(stress * sqrt(self._notch) * factor / ((1 - a) ** 1.5 * (1 + 3 * a)))}


class CompactTension(Specimen):
    """The line of the pins is x = 0, and the notch runs along y = 0."""

    width: Positive
    thickness: Positive | None = None
    notch: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(0.2 <= self._notch / self.width < 1, "the notch must be from 0.2 to 1 of the width")
        return self

    @property
    def size(self) -> float:
        return self.width

    @property
    def breadth(self) -> float:
        return self.thickness or self.width / 2

    @property
    def _notch(self) -> float:
        return self.notch or self.width / 2

    def body(self) -> Outline:
        w, a = self.width, self._notch
        front, y, kerf, r = -w / 4, 0.6 * w, KERF * w / 2, w / 8
        corners = [(front, -y, ""), (w, -y, ""), (w, y, ""), (front, y, "")]
        corners += [(front, kerf, "notch"), (a, 0, "notch"), (front, -kerf, "")]
        loops, pins = [[Corner(*corner) for corner in corners]], []
        for name, side in (("top", 1), ("bottom", -1)):
            c = side * 0.275 * w
            points = [(r, c), (0, c + r), (-r, c), (0, c - r)]
            loops.append([Corner(*point, name, (0, c)) for point in points])
            pins.append(_spot(0, c + side * r, w))
        return Outline(loops, [(a - w / 10, w, -w / 5, w / 5), *pins], pins)

    def tools(self) -> Tables:
        """Pins of 0.24 widths, in holes of 0.25."""
        w = self.width
        return [
            roller(name, name, 0, side * 0.28 * w, 0.12 * w, uy={"load": side / 2})
            for name, side in (("top", 1), ("bottom", -1))
        ]

    def gauges(self) -> Tables:
        x, y = -self.width / 4, KERF * self.width / 2
        return [{"name": "cmod", "between": [[x, -y], [x, y]]}]

    def figures(self, peak_force: float) -> dict[str, float]:
        """ASTM E399's formula."""
        a = self._notch / self.width
        factor = (2 + a) * polyval(a, (0.886, 4.64, -13.32, 14.72, -5.6)) / (1 - a) ** 1.5
        return {"KIc": float(peak_force * factor / (self.breadth * sqrt(self.width)))}
