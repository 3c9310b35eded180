"""The stresses at which the strength law starts to crack, found by asking its behaviour."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._materials.behaviour import material_points
from pyorch._point.material import ResolvedMaterial
from pyorch._point.strength import BEDDING_ANGLES, DIRECTIONS, envelope_stresses, uniaxial

_CONFINED_ANGLES = np.linspace(0.0, 90.0, 7)
_CONFINEMENTS = np.array([0.0, 1.0, 2.0, 4.0])
"""In round units of about a tenth of the compressive strength."""
_PRESSURE = np.array([-1.0, -1.0, -1.0, 0.0, 0.0, 0.0])
_RANGE = 1e6
"""A strength of this many times the largest that is given counts as infinite."""
_HALVINGS = 48
_PAST = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Curve:
    """Each array is (n,). Where nothing breaks, the strength is infinite and the mechanism 0."""

    name: str
    angle: Floats
    confinement: Floats
    strength: Floats
    mechanism: Indices


@dataclass(frozen=True, eq=False)
class TriaxialStrengths:
    curves: list[Curve]

    def named(self, name: str) -> list[Curve]:
        return [curve for curve in self.curves if curve.name == name]

    def table(self) -> dict[str, list[Any]]:
        names = [curve.name for curve in self.curves for _ in curve.angle]
        return {"curve": names, "split": ["none"] * len(names)} | {
            column: np.concatenate([getattr(curve, column) for curve in self.curves]).tolist()
            for column in ("angle", "strength", "confinement", "mechanism")
        }


def triaxial_strengths(
    material: ResolvedMaterial, confinements: list[float] | None
) -> TriaxialStrengths:
    """A compressive strength is the whole axial stress, of which the confinement is a part."""
    surface = _Surface(material)

    def curve(name: str, angle: Floats | float, loads: Floats, pressure: Floats | float) -> Curve:
        angles, pressures, _ = np.broadcast_arrays(angle, pressure, loads[:, 0])
        factor, mechanism = surface.meet(pressures[:, None] * _PRESSURE, loads)
        return Curve(name, angles, pressures, pressures + factor, mechanism)

    pull = uniaxial(BEDDING_ANGLES)
    unconfined = curve("compression", BEDDING_ANGLES, -pull, 0.0).strength
    scale = unconfined[np.isfinite(unconfined)].max(initial=surface.largest)
    usual = _CONFINEMENTS * _round_below(scale / 10)
    pressures = usual if confinements is None else np.unique(confinements)
    rising = np.linspace(0, pressures[-1] or usual[-1], 41)
    return TriaxialStrengths(
        [
            curve("tension", BEDDING_ANGLES, pull, 0.0),
            *(curve("compression", BEDDING_ANGLES, -pull, each) for each in pressures),
            *(
                curve("confinement", angle, -uniaxial(np.full_like(rising, angle)), rising)
                for angle in _CONFINED_ANGLES
            ),
            *(
                curve(name, DIRECTIONS, stresses, 0.0)
                for name, stresses in envelope_stresses(surface.axes).items()
            ),
        ]
    )


def _round_below(value: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = int(np.floor(np.log10(value * _PAST)))
    return max(each for digit in (1, 2, 5) if (each := float(f"{digit}e{power}")) <= value * _PAST)


class _Surface:
    """The edge of the stresses that an intact point carries, in the material frame."""

    def __init__(self, material: ResolvedMaterial) -> None:
        self._behaviour, self._properties, self.axes = material.behaviour("Tridimensional")
        given = [float(each.strength) for each in material.resistances.strengths()[0]]
        self._least, self.largest = min(given), max(given)

    def meet(self, starts: Floats, loads: Floats) -> tuple[Floats, Indices]:
        """The factors (n,) on `loads` (n, 6) that lead from `starts` to the edge, and what cracks.

        The stresses inside form a convex set, so each ray leaves it once.
        """
        points = material_points(self._behaviour, len(loads))
        points.set_properties(self._properties | {"Damage": 0.0})
        points.integrate()
        compliance = np.linalg.inv(points.tangent[0])

        def ask(factors: Floats, variable: str) -> Floats:
            points.strain[:] = (starts + factors[:, None] * loads) @ compliance
            points.integrate(tangent=False)
            return points.state_variable(variable)

        top = self.largest * _RANGE
        low, high = np.full(len(loads), self._least / _RANGE), np.full(len(loads), top)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            cracks = ask(middle, "CohesiveEnergy") > 0
            low, high = np.where(cracks, low, middle), np.where(cracks, middle, high)
        mechanism = ask(_PAST * high, "Mechanism").astype(np.int64)
        return np.where(high < top, high, np.inf), mechanism * (high < top)
