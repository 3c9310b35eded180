"""The driver that MFront's users know: MGIS's MaterialDataManager.

The manager works on our arrays, because views of its own would dangle once it is gone.
"""

from collections.abc import Callable, Mapping
from typing import Any

import mgis.behaviour as mgis

from pyorch._arrays import Floats
from pyorch._behaviour.behaviour import Behaviour
from pyorch._behaviour.embedded_driver import EmbeddedPoints
from pyorch._behaviour.points import Request, States


class MgisPoints(EmbeddedPoints):
    def __init__(self, behaviour: Behaviour, count: int) -> None:
        super().__init__(behaviour, count)
        hypothesis = getattr(mgis.Hypothesis, behaviour.hypothesis)
        # The manager refers to the loaded behaviour without keeping it alive.
        self._loaded = mgis.load(str(behaviour.library), behaviour.name, hypothesis)
        storage = mgis.MaterialDataManagerInitializer()
        self._bind(storage.s0, self._start)
        self._bind(storage.s1, self._end)
        storage.bindTangentOperator(self._blocks.ravel())
        self._manager = mgis.MaterialDataManager(self._loaded, count, storage)

    def _bind(self, storage: Any, states: States) -> None:
        storage.bindGradients(states.strain.ravel())
        storage.bindThermodynamicForces(states.stress.ravel())
        storage.bindInternalStateVariables(states.variables.ravel())
        if self._behaviour.computes_stored_energy:
            storage.bindStoredEnergies(states.stored_energy)
        if self._behaviour.computes_dissipated_energy:
            storage.bindDissipatedEnergies(states.dissipated_energy)

    def _call(self, request: Request) -> tuple[int, str] | None:
        manager = self._manager
        for state, external in (manager.s0, self._start_external), (manager.s1, self._end_external):
            _hand_over(mgis.setMaterialProperty, state, self._properties)
            _hand_over(mgis.setExternalStateVariable, state, external)
        kind = getattr(mgis.IntegrationType, request.name)
        if mgis.integrate(manager, kind, self.time_step, 0, self._count) >= 0:
            return None
        # MGIS's Python module gives neither the point nor the message, so ask the behaviour again.
        return super()._call(request) or (0, "MGIS reported a failure")


def _hand_over(setter: Callable[..., None], state: Any, values: Mapping[str, Floats]) -> None:
    for name, rows in values.items():
        if rows.size == 1:
            setter(state, name, rows.item())
        else:
            setter(state, name, rows.ravel(), mgis.MaterialStateManagerStorageMode.LOCAL_STORAGE)
