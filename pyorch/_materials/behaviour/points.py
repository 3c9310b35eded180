"""A behaviour, integrated at many points at once: what the two drivers share.

Tensors are Kelvin vectors in MFront's order (xx yy zz xy xz yz; the first four in 2D), in the
material frame. Below, n counts the points and s the components. In plane stress the zz strain is
passed over: the behaviour reports it as the state variable AxialStrain.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._errors import ConvergenceError, InputError
from pyorch._materials.behaviour.behaviour import Behaviour
from pyorch._text import choose

ROOM_TEMPERATURE = 293.15
_SKEW = 1e-6  # of a point's tangent: a law's own iterations or differences leave as much

Outcome = tuple[float, tuple[int, str] | None]
"""The least step factor that a point asked for, and the first point to fail, with its message."""


class Request(IntEnum):
    """What a host can ask of a behaviour, by the generic interface's codes."""

    PREDICTION_TANGENT_OPERATOR = -3
    PREDICTION_SECANT_OPERATOR = -2
    PREDICTION_ELASTIC_OPERATOR = -1
    INTEGRATION_NO_TANGENT_OPERATOR = 0
    INTEGRATION_ELASTIC_OPERATOR = 1
    INTEGRATION_SECANT_OPERATOR = 2
    INTEGRATION_TANGENT_OPERATOR = 3
    INTEGRATION_CONSISTENT_TANGENT_OPERATOR = 4


class States(NamedTuple):
    """All points at one end of the step."""

    strain: Floats
    stress: Floats
    variables: Floats
    stored_energy: Floats
    dissipated_energy: Floats


class Points(ABC):
    """The state of n points at the end of a step, which `integrate` overwrites in place.

    The caller writes the total `strain` (n, s) and the `time_step`. The behaviour gives `stress`
    (n, s), `tangent` (n, s, s), `stored_energy` (n,) and `dissipated_energy` (n,).
    """

    def __init__(self, behaviour: Behaviour, count: int) -> None:
        self.time_step = 1.0
        self.step_factor = 1.0
        """Below 1 if the last integration asked for a time step of that share of this one."""
        self._behaviour = behaviour
        self._count = count
        self._start, self._end, self._blocks = self._allocate()
        self.strain, self.stress, _, self.stored_energy, self.dissipated_energy = self._end
        size = behaviour.size
        self.tangent = self._blocks[:, : size * size].reshape(count, size, size)
        self._properties: dict[str, Floats] = {}
        self._end_external: dict[str, Floats] = {}
        if "Temperature" in behaviour.external_state_variables:
            self.set_external_state({"Temperature": ROOM_TEMPERATURE})
        self._start_external = dict(self._end_external)

    def set_properties(self, values: Mapping[str, float | Floats]) -> None:
        """Set material properties by name, each one number or (n,). Others keep their value."""
        for name, value in values.items():
            name = self._choose(name, self._behaviour.material_properties, "material property")
            self._properties[name] = self._rows(name, value, 1)

    def set_external_state(self, values: Mapping[str, float | Floats]) -> None:
        """Set external state variables at the end of the step. Temperature starts at 293.15.

        A `commit` before the first step makes them the initial values.
        """
        sizes = self._behaviour.external_state_variables
        for name, value in values.items():
            name = self._choose(name, sizes, "external state variable")
            self._end_external[name] = self._rows(name, value, sizes[name])

    def state_variable(self, name: str) -> Floats:
        """A view of an internal state variable at the end of the step, (n,) or (n, s)."""
        sizes = self._behaviour.state_variables
        name = self._choose(name, sizes, "state variable")
        first = sum(list(sizes.values())[: list(sizes).index(name)])
        columns = first if sizes[name] == 1 else slice(first, first + sizes[name])
        return self._end.variables[:, columns]

    def integrate(self, tangent: bool = True) -> None:
        """Integrate from the last committed state to `strain`, or raise ConvergenceError."""
        self.answer(
            Request.INTEGRATION_CONSISTENT_TANGENT_OPERATOR
            if tangent
            else Request.INTEGRATION_NO_TANGENT_OPERATOR
        )

    def answer(self, request: Request) -> None:
        """Integrate with any kind of operator, or only predict one at the start of the step."""
        behaviour = self._behaviour
        self._require(behaviour.material_properties, self._properties, "material properties")
        self._require(
            behaviour.external_state_variables, self._end_external, "external state variables"
        )
        self._start_external = self._end_external | self._start_external
        self.step_factor, failure = self._call(request)
        if failure:
            point, message = failure
            where = behaviour.name + (f" at point {point}" if self._count > 1 else "")
            # A law cannot say whether a smaller step would help, so every failure earns one.
            cause = message or "the integration failed; a smaller step may succeed"
            raise ConvergenceError(f"{where}: {cause}")

    def has_symmetric_tangent(self) -> bool:
        """At every point, as of the last integration that gave one."""
        if self._behaviour.symmetric:
            return True
        skew = self.tangent - self.tangent.swapaxes(1, 2)
        squares = [np.einsum("pst,pst->p", each, each) for each in (skew, self.tangent)]
        return not (squares[0] > _SKEW**2 * squares[1]).any()

    def commit(self) -> None:
        """Make the end of the step the start of the next."""
        self._start_external = dict(self._end_external)
        for start, end in zip(self._start, self._end, strict=True):
            np.copyto(start, end)

    def memory(self, without: Collection[str] = ()) -> Floats:
        """(n, m): a copy of all that the last commit kept, but for these state variables."""
        return np.column_stack(self._start)[:, self._columns(without)]

    def recall(self, memory: Floats, without: Collection[str] = ()) -> None:
        """Go back to the commit that gave `memory`."""
        whole = np.column_stack(self._start)
        whole[:, self._columns(without)] = memory
        columns = iter(whole.T)
        for array in self._end:
            for column in np.atleast_2d(array.T):
                column[:] = next(columns)
        self.commit()

    def _columns(self, without: Collection[str]) -> Mask:
        size, sizes = self._behaviour.size, self._behaviour.state_variables
        kept = [True, True, *(name not in without for name in sizes), True, True]
        return np.repeat(kept, [size, size, *sizes.values(), 1, 1])

    def _allocate(self) -> tuple[States, States, Floats]:
        """The states at the start and the end of the step, and the tangent blocks, all zero."""
        count, behaviour = self._count, self._behaviour
        tensors, variables = (count, behaviour.size), sum(behaviour.state_variables.values())
        shapes = [tensors, tensors, (count, variables), (count,), (count,)]
        start, end = (States(*map(np.zeros, shapes)) for _ in range(2))
        return start, end, np.zeros((count, behaviour.tangent_size))

    @abstractmethod
    def _call(self, request: Request) -> Outcome:
        """Call the behaviour at every point."""

    def _choose(self, name: str, known: Collection[str], what: str) -> str:
        if name in known:
            return name
        return choose(name, list(known), f"{what} of {self._behaviour.name}")

    def _rows(self, name: str, value: float | Floats, size: int) -> Floats:
        """A copy of `value` with one row for all points, or a row for each."""
        array = np.array(value, dtype=float, order="C")
        one = () if size == 1 else (size,)
        if array.shape not in (one, (self._count, *one)):
            raise InputError(
                f"{name} has shape {array.shape}, but needs one value for all points, of shape "
                f"{one}, or one for each, {(self._count, *one)}"
            )
        return array.reshape(-1, size)

    def _require(self, needed: Collection[str], given: Collection[str], what: str) -> None:
        if len(given) < len(needed):
            missing = ", ".join(name for name in needed if name not in given)
            raise InputError(
                f"{self._behaviour.name} lacks a value for {missing}; "
                f"its {what} are {', '.join(needed)}"
            )
