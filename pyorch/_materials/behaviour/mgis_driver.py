"""The driver that MFront's users know: MGIS's MaterialDataManager."""

from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

import mgis.behaviour as mgis
import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.behaviour.embedded_driver import EmbeddedPoints
from pyorch._materials.behaviour.points import Outcome, Request, States


class MgisPoints(EmbeddedPoints):
    """MGIS holds the states and integrates them. The embedded loop only explains its failures."""

    def _allocate(self) -> tuple[States, States, Floats]:
        behaviour = self._behaviour
        hypothesis = getattr(mgis.Hypothesis, behaviour.hypothesis)
        # The manager refers to the loaded behaviour without keeping it alive.
        try:
            self._loaded = mgis.load(str(behaviour.library.image), behaviour.name, hypothesis)
        except RuntimeError as error:
            raise InputError(
                f"MGIS cannot load {behaviour.name} ({error}): use the embedded driver"
            ) from None
        self._manager = mgis.MaterialDataManager(self._loaded, self._count)
        self._manager.allocateArrayOfTangentOperatorBlocks()
        start, end, blocks = super()._allocate()
        return (
            self._states_of(self._manager.s0, start),
            self._states_of(self._manager.s1, end),
            self._view(self._manager, "K", blocks),
        )

    def _states_of(self, state: Any, spare: States) -> States:
        """MGIS has no array for an energy that the behaviour does not compute."""
        stored, dissipated = spare.stored_energy, spare.dissipated_energy
        if self._behaviour.computes_stored_energy:
            stored = self._view(state, "stored_energies", stored)
        if self._behaviour.computes_dissipated_energy:
            dissipated = self._view(state, "dissipated_energies", dissipated)
        return States(
            self._view(state, "gradients", spare.strain),
            self._view(state, "thermodynamic_forces", spare.stress),
            self._view(state, "internal_state_variables", spare.variables),
            stored,
            dissipated,
        )

    def _view(self, holder: Any, name: str, like: Floats) -> Floats:
        """One of the manager's arrays, made to keep the manager alive, as MGIS's own do not."""
        if like.size == 0:
            return like
        layout = getattr(holder, name).__array_interface__
        owner = SimpleNamespace(__array_interface__=layout, keeps=(self._manager, self._loaded))
        return np.asarray(owner).reshape(like.shape)

    def _call(self, request: Request) -> Outcome:
        manager = self._manager
        for state, external in (manager.s0, self._start_external), (manager.s1, self._end_external):
            _hand_over(mgis.setMaterialProperty, state, self._properties)
            _hand_over(mgis.setExternalStateVariable, state, external)
        kind = getattr(mgis.IntegrationType, request.name)
        status = mgis.integrate(manager, kind, self.time_step, 0, self._count)
        if status > 0:
            return 1.0, None
        # MGIS's Python module gives no point, message or factor, so ask the behaviour again.
        factor, failure = super()._call(request)
        return factor, failure or ((0, "MGIS reported a failure") if status < 0 else None)


def _hand_over(setter: Callable[..., None], state: Any, values: Mapping[str, Floats]) -> None:
    for name, rows in values.items():
        if rows.size == 1:
            setter(state, name, rows.item())
        else:
            setter(state, name, rows.ravel(), mgis.MaterialStateManagerStorageMode.LOCAL_STORAGE)
