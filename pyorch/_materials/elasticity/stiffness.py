"""A positive-definite elastic stiffness, from the constants that material tables print."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.elasticity.axes import axes_from_angle, axes_from_keys, check_axes
from pyorch._materials.elasticity.kelvin import MATRIX_WEIGHTS, kelvin_rotation

_SWAP_ORDER = np.ix_([0, 1, 2, 5, 4, 3], [0, 1, 2, 5, 4, 3])  # MFront's ⇄ Voigt's
_ROUNDING = 1e-14
ORTHOTROPIC_PROPERTIES = (
    *("YoungModulus1", "YoungModulus2", "YoungModulus3"),
    *("PoissonRatio12", "PoissonRatio23", "PoissonRatio13"),
    *("ShearModulus12", "ShearModulus23", "ShearModulus13"),
)


def orthotropic_compliance(constants: ArrayLike) -> Floats:
    """Kelvin compliances (..., 6, 6) of (E1 E2 E3 ν12 ν23 ν13 G12 G23 G13) on the last axis."""
    e1, e2, e3, nu12, nu23, nu13, g12, g23, g13 = np.moveaxis(np.asarray(constants, float), -1, 0)
    compliance = np.zeros((*e1.shape, 6, 6))
    for i, modulus in enumerate([e1, e2, e3, 2 * g12, 2 * g13, 2 * g23]):
        compliance[..., i, i] = 1 / modulus
    for i, j, entry in [(0, 1, -nu12 / e1), (1, 2, -nu23 / e2), (0, 2, -nu13 / e1)]:
        compliance[..., i, j] = compliance[..., j, i] = entry
    return compliance


@dataclass(frozen=True, eq=False)
class Stiffness:
    """An elastic stiffness, checked to be symmetric and positive definite.

    Build one with a class method. Poisson ratios follow S_ij = −ν_ij / E_i, where S is the
    compliance: ν_ij is the contraction along j under a pull along i.

    Example:
        >>> pyorch.Stiffness.isotropic(E=100, nu=0).kelvin.diagonal()
        array([100., 100., 100., 100., 100., 100.])
    """

    kelvin: Floats
    """(6, 6), read-only: acts on Kelvin vectors (xx, yy, zz, √2 xy, √2 xz, √2 yz)."""
    _constants: tuple[float, ...] | None = field(default=None, repr=False)
    """The nine orthotropic constants as they were given, free of the rounding of two inverses."""

    def __post_init__(self) -> None:
        matrix = _six_by_six(self.kelvin)
        if np.abs(matrix - matrix.T).max() > 1e-9 * np.abs(matrix).max():
            raise InputError("the stiffness matrix is not symmetric: give both of its triangles")
        matrix = (matrix + matrix.T) / 2
        eigenvalues = np.linalg.eigvalsh(matrix)
        if not eigenvalues[0] > _ROUNDING * eigenvalues[-1]:
            raise InputError(
                "the stiffness is not positive definite: its eigenvalues run from "
                f"{eigenvalues[0]:.4g} to {eigenvalues[-1]:.4g}"
            )
        matrix.flags.writeable = False
        object.__setattr__(self, "kelvin", matrix)

    @classmethod
    def isotropic(cls, E: float, nu: float) -> Self:
        """The same in every direction.

        Args:
            E: Young's modulus.
            nu: Poisson's ratio.

        Example:
            >>> pyorch.Stiffness.isotropic(E=25, nu=0.25).voigt.diagonal()
            array([30., 30., 30., 10., 10., 10.])
        """
        _require_positive(E=E)
        _require_poisson(nu=nu, below=0.5)
        G = E / (2 * (1 + nu))
        return cls.orthotropic(E, E, E, nu, nu, nu, G, G, G)

    @classmethod
    def cubic(cls, C11: float, C12: float, C44: float) -> Self:
        """From the three Voigt constants of a cubic crystal.

        Args:
            C11: The stress along an axis, for a unit strain along it.
            C12: The stress along the other two axes, for that strain.
            C44: The shear modulus between two axes.

        Example:
            >>> pyorch.Stiffness.cubic(C11=166, C12=64, C44=80).voigt[0]
            array([166.,  64.,  64.,   0.,   0.,   0.])
        """
        _require_positive(C11=C11, C44=C44)
        if not -C11 / 2 < C12 < C11:
            raise InputError(
                f"the stiffness is not positive definite: C12 = {C12:g} must lie between "
                "-C11 / 2 and C11"
            )
        voigt = np.zeros((6, 6))
        voigt[:3, :3] = C12
        np.fill_diagonal(voigt, [C11, C11, C11, C44, C44, C44])
        return cls.from_voigt(voigt)

    @classmethod
    def transversely_isotropic(
        cls, E1: float, E2: float, nu12: float, nu13: float, G12: float
    ) -> Self:
        """Isotropic in the plane of axes 1 and 3, the bedding; axis 2 is its normal.

        Args:
            E1: Young's modulus along the bedding.
            E2: Young's modulus across it.
            nu12: The contraction across the bedding, under a pull along it.
            nu13: Poisson's ratio within the bedding.
            G12: The shear modulus for sliding on the bedding.

        Example:
            >>> shale = pyorch.Stiffness.transversely_isotropic(30, 12, nu12=0.3, nu13=0.25, G12=6)
            >>> 1 / np.linalg.inv(shale.voigt).diagonal()
            array([30., 12., 30.,  6., 12.,  6.])
        """
        _require_positive(E1=E1, E2=E2, G12=G12)
        _require_poisson(nu13=nu13, below=1)
        G13 = E1 / (2 * (1 + nu13))
        return cls.orthotropic(E1, E2, E1, nu12, nu12 * E2 / E1, nu13, G12, G12, G13)

    @classmethod
    def orthotropic(
        cls,
        E1: float,
        E2: float,
        E3: float,
        nu12: float,
        nu23: float,
        nu13: float,
        G12: float,
        G23: float,
        G13: float,
    ) -> Self:
        """From the nine engineering constants.

        Args:
            E1, E2, E3: Young's moduli along the three axes.
            nu12, nu23, nu13: The contraction along the second axis, under a pull along the first.
            G12, G23, G13: The shear moduli.

        Example:
            >>> solid = pyorch.Stiffness.orthotropic(30, 20, 10, 0.3, 0.2, 0.1, G12=6, G23=4, G13=5)
            >>> 1 / np.linalg.inv(solid.voigt).diagonal()
            array([30., 20., 10.,  4.,  5.,  6.])
        """
        _require_positive(E1=E1, E2=E2, E3=E3, G12=G12, G23=G23, G13=G13)
        constants = tuple(map(float, (E1, E2, E3, nu12, nu23, nu13, G12, G23, G13)))
        compliance = orthotropic_compliance(constants)
        if np.isfinite(compliance).all():
            eigenvalues = np.linalg.eigvalsh(compliance[:3, :3])
            if eigenvalues[0] > _ROUNDING * eigenvalues[-1]:
                return cls(np.linalg.inv(compliance).astype(float), constants)
        raise InputError(
            f"the stiffness is not positive definite: nu12 = {nu12:g}, nu23 = {nu23:g} and "
            f"nu13 = {nu13:g} do not suit E1 = {E1:g}, E2 = {E2:g} and E3 = {E3:g}. nu_ij is the "
            "contraction along j under a pull along i; convert with nu_ij = nu_ji E_i / E_j"
        )

    @classmethod
    def from_voigt(cls, voigt: ArrayLike) -> Self:
        """From the matrix as tables print it.

        Args:
            voigt: (6, 6), in the order 11 22 33 23 13 12, for engineering shear strains.

        Example:
            >>> pyorch.Stiffness.from_voigt(np.diag([9, 8, 7, 3, 2, 1])).kelvin.diagonal()
            array([9., 8., 7., 2., 4., 6.])
        """
        return cls(_six_by_six(voigt)[_SWAP_ORDER] * MATRIX_WEIGHTS)

    @property
    def voigt(self) -> Floats:
        """(6, 6), as `from_voigt` takes it."""
        voigt: Floats = (self.kelvin / MATRIX_WEIGHTS)[_SWAP_ORDER]
        return voigt

    def oriented(
        self,
        *,
        angle: float | None = None,
        axes: ArrayLike | None = None,
        dip: float | None = None,
        dip_direction: float | None = None,
    ) -> Self:
        """The stiffness in the global frame, oriented as by these keys of a case's [material].

        Give `angle`, or `axes`, or `dip` with `dip_direction`.

        Args:
            angle: Of material axis 1, in degrees anticlockwise from x.
            axes: (3, 3) or (2, 2), whose rows are the material axes.
            dip: Of the bedding, in degrees below the horizontal, with z up.
            dip_direction: In degrees clockwise from north, which is y.

        Example:
            >>> shale = pyorch.Stiffness.transversely_isotropic(30, 12, nu12=0, nu13=0, G12=6)
            >>> shale.oriented(angle=90).voigt.diagonal()[:3]
            array([12., 30., 30.])
        """
        return self.rotated(axes_from_keys(angle, axes, dip, dip_direction))

    def rotated(self, axes: ArrayLike) -> Self:
        """The stiffness in the global frame, with the material axes as the columns of `axes`.

        Args:
            axes: (3, 3), or one angle in degrees, anticlockwise about z. A case file's `axes`
                holds rows instead: pass those to `oriented`.

        Example:
            >>> shale = pyorch.Stiffness.transversely_isotropic(30, 12, nu12=0, nu13=0, G12=6)
            >>> shale.rotated([[0, 0, 1], [1, 0, 0], [0, 1, 0]]).voigt.diagonal()[:3]
            array([30., 30., 12.])
        """
        matrix = axes_from_angle(axes) if np.ndim(axes) == 0 else check_axes(axes)
        if matrix.ndim != 2:
            raise InputError(f"one set of axes (3, 3) is needed, not an array {matrix.shape}")
        rotation = kelvin_rotation(matrix)
        return type(self)(rotation @ self.kelvin @ rotation.T)

    def behaviour_properties(self) -> tuple[bool, dict[str, float]]:
        """Whether an Anisotropic behaviour is needed, and the elastic properties that it takes.

        :meta private:
        """
        constants = self._constants or self._orthotropic_constants()
        if constants:
            return False, dict(zip(ORTHOTROPIC_PROPERTIES, constants, strict=True))
        voigt = self.voigt
        return True, {f"C{i + 1}{j + 1}": float(voigt[i, j]) for i in range(6) for j in range(i, 6)}

    def _orthotropic_constants(self) -> tuple[float, ...] | None:
        couplings = np.triu(self.kelvin, 1)[:, 3:]
        if np.abs(couplings).max() > _ROUNDING * self.kelvin.max():
            return None
        compliance = np.linalg.inv(self.kelvin[:3, :3])
        young = 1 / np.diag(compliance)
        poisson = [0.0 - compliance[i, j] * young[i] for i, j in [(0, 1), (1, 2), (0, 2)]]
        shear = np.diag(self.kelvin)[[3, 5, 4]] / 2
        return tuple(map(float, (*young, *poisson, *shear)))


def _six_by_six(values: ArrayLike) -> Floats:
    try:
        matrix = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("a stiffness matrix must be six rows of six numbers") from None
    if matrix.shape != (6, 6):
        raise InputError(f"a stiffness matrix must be 6x6, not of shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise InputError("the stiffness matrix holds a value that is not a finite number")
    return matrix


def _require_positive(**moduli: float) -> None:
    for name, value in moduli.items():
        if not 0 < value < np.inf:
            raise InputError(f"{name} must be a positive number, not {value:g}")


def _require_poisson(below: float, **ratios: float) -> None:
    for name, value in ratios.items():
        if not -1 < value < below:
            raise InputError(f"{name} must lie strictly between -1 and {below:g}, not {value:g}")
