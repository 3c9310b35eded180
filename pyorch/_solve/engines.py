"""Engines: given damage and load, they find the displacement and the crack-driving energy."""

from pathlib import Path

from pyorch._behaviour import load_behaviour
from pyorch._case.model import Model
from pyorch._errors import InputError
from pyorch._linalg.graph import NodeGraph
from pyorch._physics.engine import Engine
from pyorch._physics.solid import remembered_variables


def open_engine(model: Model, graph: NodeGraph, work_directory: Path, resumed: bool) -> Engine:
    if resumed:
        _refuse_lost_state(model)
    if model.solver.engine == "ogs":
        from pyorch._ogs.engine import OgsEngine

        return OgsEngine(model, work_directory)
    from pyorch._physics.builtin_engine import BuiltinEngine

    return BuiltinEngine(model, graph)


def _refuse_lost_state(model: Model) -> None:
    """A checkpoint holds no state variables, so a behaviour with a memory cannot resume."""
    for region in model.regions:
        behaviour = load_behaviour(model.library, region.behaviour, model.hypothesis, "embedded")
        if lost := remembered_variables(behaviour):
            raise InputError(
                f"cannot resume: the state of {region.behaviour} ({', '.join(lost)}) is not "
                "stored in a checkpoint; run the case again from its start"
            )
