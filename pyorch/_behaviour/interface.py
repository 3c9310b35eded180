"""What every driver offers: a behaviour, integrated at many points at once.

Tensors are Kelvin vectors in MFront's order (xx yy zz xy xz yz; the first four in 2D), in the
material frame. Below, n counts the points and s the components. In plane stress the
zz strain is passed over: the behaviour reports it as the state variable AxialStrain.
"""

from collections.abc import Mapping
from typing import Literal, Protocol

from pyorch._arrays import Floats

Hypothesis = Literal["Tridimensional", "PlaneStrain", "PlaneStress", "Axisymmetrical"]
Driver = Literal["embedded", "mgis"]


class MaterialPoints(Protocol):
    """The state of n points. The arrays are overwritten in place by `integrate`."""

    strain: Floats
    """(n, s): the total strain at the end of the step, which the caller writes in place."""
    stress: Floats
    """(n, s)"""
    tangent: Floats
    """(n, s, s)"""
    stored_energy: Floats
    """(n,)"""
    dissipated_energy: Floats
    """(n,)"""
    time_step: float
    """The length of the step, 1 unless set."""

    def set_properties(self, values: Mapping[str, float | Floats]) -> None:
        """Set material properties by name, each one number or (n,). Others keep their value."""

    def set_external_state(self, values: Mapping[str, float | Floats]) -> None:
        """Set external state variables at the end of the step. Temperature starts at 293.15.

        A `commit` before the first step makes them the initial values.
        """

    def integrate(self, tangent: bool = True) -> None:
        """Integrate from the last committed state to `strain`, or raise RunError."""

    def state_variable(self, name: str) -> Floats:
        """An internal state variable at the end of the step, (n,) or (n, s); may be a view."""

    def commit(self) -> None:
        """Make the end of the step the start of the next."""
