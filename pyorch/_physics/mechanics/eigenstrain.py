"""What a behaviour sees beside the strain of the displacement."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._materials.elasticity import kelvin_rotation


class Eigenstrain:
    """C⁻¹σ₀ − α ΔT + p C⁻¹I, for cells of q points each.

    So the behaviour gives the whole stress, plus the pressure p where there is fluid. I is the
    identity of the mesh's dimension, and in 2D the zz component has a pressure of its own.
    `compliance` (points, s, s) is C⁻¹, in the material frame.
    """

    def __init__(self, compliance: Floats, axes: Floats, q: int, dimension: int) -> None:
        size = compliance.shape[-1]
        self._compliance, self._q = compliance, q
        self._rotation = kelvin_rotation(axes)[..., :size]
        self._identity = (np.arange(size) < dimension).astype(float)
        self._swelling = compliance @ self._identity
        self._initial = self._dry = self.total = np.zeros(compliance.shape[:2])
        """(points, s)"""
        self._pressure = self._relief = self.total

    def set_stress(self, stress: Floats) -> None:
        """(cells, 6), in the global frame."""
        self._initial = (self._compliance @ self._at_points(stress)[..., None])[..., 0]
        self._dry = self.total = self._initial

    def set_thermal(self, strain: Floats) -> None:
        """(cells, 6), in the global frame."""
        self._dry = self.total = self._initial - self._at_points(strain)

    def set_pressure(self, pressure: Floats, across: Floats) -> None:
        """Each is (cells,). It must follow any change of the other two."""
        self._pressure = pressure.repeat(self._q)[:, None] * self._identity
        self._pressure[:, 2] += across.repeat(self._q)
        self._relief = np.einsum("pst,pt->ps", self._compliance, self._pressure)
        self.total = self._dry + self._relief

    def total_stress(self, stress: Floats) -> Floats:
        return stress - self._pressure

    def crack_volume(self, strain: Floats, stress: Floats) -> Floats:
        """(points,): I:(ε − C⁻¹σ), of the behaviour's own strain and stress."""
        return np.asarray(strain @ self._identity - np.einsum("ps,ps->p", self._swelling, stress))

    def pressure_energy(self, stress: Floats) -> Floats:
        """(points,): the part of the behaviour's energy that the solid does not hold."""
        return np.asarray(np.einsum("ps,ps->p", self._relief, stress - self._pressure / 2))

    def _at_points(self, tensors: Floats) -> Floats:
        return (tensors[:, None] @ self._rotation)[:, 0].repeat(self._q, axis=0)
