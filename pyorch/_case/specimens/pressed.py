"""Specimens without a notch: the Brazilian disc, the compression core and the shear box."""

from math import pi
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from pyorch._case.schema.tables import Number, Positive
from pyorch._case.specimens.outline import Core, Corner, Outline
from pyorch._case.specimens.specimen import Specimen, Tables, plane, require

_JAW = 1.5  # ISRM's radius, in radii of the disc
Pressure = Annotated[Number, Field(ge=0)]


class Brazilian(Specimen):
    diameter: Positive
    thickness: Positive | None = None
    jaws: Literal["curved", "flat"] = "curved"
    rough: StrictBool = True

    @property
    def size(self) -> float:
        return self.diameter

    @property
    def breadth(self) -> float:
        return self.thickness or self.diameter / 2

    def body(self) -> Outline:
        r, o = self.diameter / 2, (0.0, 0.0)
        rim = [(r, 0, "top"), (0, r, "top"), (-r, 0, "bottom"), (0, -r, "bottom")]
        jaws = [(-r / 10, r / 10, y - r / 40, y + r / 40) for y in (r, -r)]
        loop = [Corner(x, y, name, o) for x, y, name in rim]
        return Outline([loop], [(-r / 2, r / 2, -r, r)], jaws)

    def tools(self) -> Tables:
        r, tools = self.diameter / 2, []
        for name, side in (("top", 1), ("bottom", -1)):
            tool = plane(name, name, [0, side * r], [0, -side], rough=self.rough)
            if self.jaws == "curved":
                del tool["plane"]
                centre = [0, side * (1 - _JAW) * r]
                tool["cylinder"] = {"centre": centre, "radius": _JAW * r, "hollow": True}
            tools.append(tool | {"uy": {"load": -side / 2}})
        return tools

    def gauges(self) -> Tables:
        return [{"name": "spread", "between": [[-self.diameter / 4, 0], [self.diameter / 4, 0]]}]

    def figures(self, peak_force: float) -> dict[str, float]:
        return {"indirect_tensile_strength": 2 * peak_force / (pi * self.diameter * self.breadth)}


class Compression(Specimen):
    diameter: Positive
    height: Positive | None = None
    thickness: Positive | None = None
    confinement: Pressure = 0
    shape: Literal["plane", "cylinder"] = "plane"
    rough: StrictBool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self.shape == "plane" or not self.thickness, "a cylinder has no thickness")
        return self

    @property
    def size(self) -> float:
        return self.diameter

    @property
    def breadth(self) -> float | None:
        return self.thickness or self.diameter if self.shape == "plane" else None

    @property
    def _height(self) -> float:
        return self.height or 2.5 * self.diameter

    def body(self) -> Outline | Core:
        r, top = self.diameter / 2, self._height
        if self.shape == "cylinder":
            return Core(r, top)
        sides = [(-r, 0, "bottom"), (r, 0, "side"), (r, top, "top"), (-r, top, "side")]
        return Outline([[Corner(*corner) for corner in sides]], [(-r, r, 0, top)])

    def tools(self) -> Tables:
        z = [0.0] * (self.shape == "cylinder")
        top = plane("top", "top", [0, self._height, *z], [0, -1, *z], uy={"load": -1})
        bottom = plane("bottom", "bottom", [0, 0, *z], [0, 1, *z])
        return [tool | {"rough": self.rough} for tool in (top, bottom)]

    def boundaries(self) -> Tables:
        return [{"on": "side", "pressure": self.confinement}] if self.confinement else []

    def gauges(self) -> Tables:
        r, y, z = self.diameter / 2, self._height / 2, [0.0] * (self.shape == "cylinder")
        return [{"name": "spread", "between": [[-r, y, *z], [r, y, *z]]}]

    def figures(self, peak_force: float) -> dict[str, float]:
        section = self.diameter * (self.breadth or pi * self.diameter / 4)
        return {"compressive_strength": peak_force / section}


class DirectShear(Specimen):
    length: Positive
    height: Positive | None = None
    thickness: Positive | None = None
    gap: Positive | None = None
    normal_stress: Pressure = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self._gap < self._height, "the gap must be less than the height")
        return self

    @property
    def size(self) -> float:
        return self.length

    @property
    def breadth(self) -> float:
        return self.thickness or self.length

    @property
    def _height(self) -> float:
        return self.height or self.length / 2

    @property
    def _gap(self) -> float:
        return self.gap or self.length / 10

    def body(self) -> Outline:
        x, y, g = self.length / 2, self._height / 2, self._gap / 2
        right = [(-x, -y, "bottom"), (x, -y, "lower"), (x, -g, ""), (x, g, "upper")]
        left = [(x, y, "top"), (-x, y, "upper"), (-x, g, ""), (-x, -g, "lower")]
        return Outline([[Corner(*corner) for corner in right + left]], [(-x, x, -y, y)])

    def tools(self) -> Tables:
        """The smooth walls of the two boxes, and the floor. The top is free to rise."""
        x, y = self.length / 2, self._height / 2
        walls = [
            plane(f"{box}_{name}", box, [side * x, 0], [-side, 0], **motion)
            for box, motion in (("upper", {"ux": "load"}), ("lower", {}))
            for name, side in (("left", -1), ("right", 1))
        ]
        return [*walls, plane("floor", "bottom", [0, -y], [0, 1])]

    def boundaries(self) -> Tables:
        return [{"on": "top", "pressure": self.normal_stress}] if self.normal_stress else []

    def figures(self, peak_force: float) -> dict[str, float]:
        return {"shear_strength": peak_force / (self.length * self.breadth)}
