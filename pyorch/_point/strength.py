"""The largest stress that a brittle point carries, in closed form: see `CrackLaw.peak_energy`."""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats
from pyorch._materials.behaviour.split import split as split_strain
from pyorch._materials.elasticity import Stiffness, axes_from_angle, kelvin_rotation
from pyorch._point.damage import LocalDamage

SPLITS = ("none", "vol-dev", "no-tension")
BEDDING_ANGLES = np.linspace(-90.0, 90.0, 181)
DIRECTIONS = np.linspace(0.0, 360.0, 721)

_XX, _YY, _XY = np.diag([1, 1, 1, np.sqrt(2), 0, 0])[[0, 1, 3]]
_ROUNDING = 1e-24
"""A share of the energy that is the square of a rounding error."""


def strength(stiffness: Stiffness, split: str, law: LocalDamage, stresses: Floats) -> Floats:
    """The factors (n,) on Kelvin `stresses` (n, 6) at the peak; infinite where nothing breaks."""
    strains = np.linalg.solve(stiffness.kelvin, stresses.T).T
    driving = split_strain(strains, stiffness, split).tensile_energy
    total = np.einsum("ni,ni->n", strains, stresses) / 2
    with np.errstate(divide="ignore"):
        return np.where(driving > _ROUNDING * total, np.sqrt(law.peak_energy / driving), np.inf)


@dataclass(frozen=True, eq=False)
class Strengths:
    """For each split, strengths against an angle in degrees. Other stresses are zero."""

    tension: dict[str, Floats]
    """Along x, with the bedding at each of BEDDING_ANGLES from x."""
    compression: dict[str, Floats]
    biaxial: dict[str, Floats]
    """The envelope's radius in each of DIRECTIONS of the plane (σ_xx, σ_yy)."""
    shear: dict[str, Floats]
    """The same in the plane (σ_yy, σ_xy)."""

    def table(self) -> dict[str, list[str] | list[float]]:
        curves, splits, angles, values = [], [], [], []
        for curve, by_split in vars(self).items():
            along = BEDDING_ANGLES if curve in ("tension", "compression") else DIRECTIONS
            for split, strengths in by_split.items():
                curves += [curve] * len(along)
                splits += [split] * len(along)
                angles += along.tolist()
                values += strengths.tolist()
        return {"curve": curves, "split": splits, "angle": angles, "strength": values}


def strengths(stiffness: Stiffness, axes: Floats, law: LocalDamage) -> Strengths:
    """The envelopes are for the material turned to `axes`; the bedding angles replace `axes`."""
    pull = uniaxial(BEDDING_ANGLES)

    def by_split(stresses: Floats) -> dict[str, Floats]:
        return {split: strength(stiffness, split, law, stresses) for split in SPLITS}

    envelopes = {name: by_split(each) for name, each in envelope_stresses(axes).items()}
    return Strengths(tension=by_split(pull), compression=by_split(-pull), **envelopes)


def uniaxial(angles: Floats) -> Floats:
    """(n, 6), in the material frame: a unit pull along x, with the bedding at `angles` from x."""
    return np.asarray(_XX @ kelvin_rotation(axes_from_angle(angles)))


def envelope_stresses(axes: Floats) -> dict[str, Floats]:
    """(n, 6), in the material frame: unit stresses in the DIRECTIONS of each envelope's plane."""
    cos, sin = axes_from_angle(DIRECTIONS)[:, :2, :1].swapaxes(0, 1)
    to_material = kelvin_rotation(axes)
    return {
        "biaxial": (cos * _XX + sin * _YY) @ to_material,
        "shear": (cos * _YY + sin * _XY) @ to_material,
    }
