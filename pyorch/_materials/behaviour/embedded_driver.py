"""The driver that needs no MGIS: a compiled, threaded loop over the points."""

from collections.abc import Iterable, Mapping

import numpy as np

from pyorch._arrays import Floats
from pyorch._materials.behaviour import _loop
from pyorch._materials.behaviour.behaviour import Behaviour
from pyorch._materials.behaviour.points import Outcome, Points, Request


class EmbeddedPoints(Points):
    def __init__(self, behaviour: Behaviour, count: int) -> None:
        super().__init__(behaviour, count)
        self._function = behaviour.library.address(f"{behaviour.name}_{behaviour.hypothesis}")
        self._states = _loop.States(*self._start), _loop.States(*self._end)

    def _call(self, request: Request) -> Outcome:
        external = self._behaviour.external_state_variables
        return _loop.integrate(
            self._function,
            float(request),
            self.time_step,
            *self._states,
            _columns(self._properties, self._behaviour.material_properties),
            _columns(self._start_external, external),
            _columns(self._end_external, external),
            self._blocks,
        )


def _columns(values: Mapping[str, Floats], order: Iterable[str]) -> list[Floats]:
    return [np.ascontiguousarray(column) for name in order for column in values[name].T]
