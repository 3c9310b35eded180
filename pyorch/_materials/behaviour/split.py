"""The energy splits for NumPy arrays of strains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyorch._arrays import Floats
from pyorch._errors import InputError, RunError
from pyorch._materials.behaviour import (
    behaviour_name,
    library_path,
    load_behaviour,
    material_points,
)
from pyorch._materials.elasticity import Stiffness, from_kelvin, to_kelvin


@dataclass(frozen=True, eq=False)
class SplitResult:
    """What `split` returns. Strains and stresses have the form of the strain that was given.

    Example:
        >>> stiffness = pyorch.Stiffness.isotropic(E=100, nu=0)
        >>> parts = pyorch.split(np.diag([0.01, -0.02, 0]), stiffness)
        >>> print(f"{parts.tensile_energy:.3f} + {parts.compressive_energy:.3f}")
        0.005 + 0.020
    """

    energy: Floats
    """(...): the stored energy, g ψ_t + ψ_c."""
    tensile_energy: Floats
    """(...): ψ_t, undegraded, which drives the crack."""
    compressive_energy: Floats
    """(...): ψ_c."""
    stress: Floats
    """g σ_t + σ_c."""
    tensile_stress: Floats
    """σ_t, undegraded."""
    compressive_stress: Floats
    """σ_c."""
    tensile_strain: Floats
    """ε_t = C⁻¹ σ_t."""
    compressive_strain: Floats
    """ε_c = C⁻¹ σ_c."""
    tangent: Floats
    """∂σ/∂ε: (..., 3, 3, 3, 3) for tensors, (..., 6, 6) for Kelvin vectors."""


def split(
    strain: ArrayLike,
    stiffness: Stiffness,
    split: str = "no-tension",
    *,
    damage: ArrayLike = 0.0,
    residual_stiffness: float = 0.0,
) -> SplitResult:
    """Split strains into tensile and compressive parts that are orthogonal in energy.

    Args:
        strain: Symmetric tensors (..., 3, 3), or Kelvin vectors (..., 6) in the order
            (xx, yy, zz, √2 xy, √2 xz, √2 yz), in the frame of `stiffness`.
        stiffness: That of the intact material.
        split: "no-tension", "vol-dev" or "none".
        damage: d, which broadcasts against the leading axes of `strain`. It degrades the tensile
            part by g = (1 − k)(1 − d)² + k.
        residual_stiffness: k, the share of the tensile part that a broken material keeps.

    Example:
        A broken material carries compression along y, but no tension along x:

        >>> stiffness = pyorch.Stiffness.isotropic(E=100, nu=0)
        >>> parts = pyorch.split(np.diag([0.01, -0.02, 0]), stiffness, damage=1)
        >>> np.allclose(parts.stress, np.diag([0, -2, 0]))
        True
    """
    if not isinstance(stiffness, Stiffness):
        raise InputError("stiffness must be a pyorch.Stiffness, such as Stiffness.from_voigt(C)")
    given = _numbers(strain, "strain")
    kelvin, damages = _kelvin_strain(given), _numbers(damage, "damage")
    try:
        shape = np.broadcast_shapes(kelvin.shape[:-1], damages.shape)
    except ValueError:
        raise InputError(
            f"damage of shape {damages.shape} does not broadcast to {kelvin.shape[:-1]} strains"
        ) from None

    anisotropic, constants = stiffness.behaviour_properties()
    name = behaviour_name(split, anisotropic)
    behaviour = load_behaviour(library_path(), name, "Tridimensional", "embedded")
    points = material_points(behaviour, int(np.prod(shape)))
    points.strain.reshape(*shape, 6)[...] = kelvin
    points.set_properties(constants)

    def integrate(damage: float | Floats, residual: float, tangent: bool) -> tuple[Floats, Floats]:
        points.set_properties({"Damage": damage, "ResidualStiffness": residual})
        try:
            points.integrate(tangent)
        except RunError as error:  # these behaviours fail only on bad input
            raise InputError(str(error)) from None
        return points.stored_energy.reshape(shape), points.stress.reshape(*shape, 6)

    # A broken material shows the compressive part alone, with no subtraction to round it.
    compressive_energy, compressive = (array.copy() for array in integrate(1.0, 0.0, False))
    energy, stress = integrate(np.broadcast_to(damages, shape).ravel(), residual_stiffness, True)
    tensile = points.state_variable("CrackDrivingStress").reshape(*shape, 6)
    compliance = np.linalg.inv(stiffness.kelvin)
    tangent = points.tangent.reshape(*shape, 6, 6)
    as_tensors = given.shape[-1] == 3
    form = from_kelvin if as_tensors else np.ascontiguousarray
    return SplitResult(
        energy=energy,
        tensile_energy=points.state_variable("CrackDrivingEnergy").reshape(shape).copy(),
        compressive_energy=compressive_energy,
        stress=form(stress),
        tensile_stress=form(tensile),
        compressive_stress=form(compressive),
        tensile_strain=form(tensile @ compliance),
        compressive_strain=form(compressive @ compliance),
        tangent=from_kelvin(np.moveaxis(from_kelvin(tangent), -3, -1)) if as_tensors else tangent,
    )


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values).astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds a value that is not a finite number")
    return array


def _kelvin_strain(strain: Floats) -> Floats:
    if strain.shape[-1:] == (6,):
        return strain
    if strain.shape[-2:] != (3, 3):
        raise InputError(
            f"strain has shape {strain.shape}, but must be tensors (..., 3, 3) or Kelvin vectors "
            "(..., 6); for plane strain, fill the out-of-plane components with zeros"
        )
    skew = np.abs(strain - strain.swapaxes(-1, -2)).max(axis=(-1, -2))
    if np.any(skew > 1e-6 * np.abs(strain).max(axis=(-1, -2))):  # single precision passes
        raise InputError("strain is not symmetric: pass (grad u + grad u.T) / 2")
    return to_kelvin(strain)
