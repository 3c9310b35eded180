"""The engines, by the name that a case gives them."""

from pathlib import Path

from pyorch._errors import InputError
from pyorch._linalg.graph import NodeGraph
from pyorch._model.model import Model
from pyorch._physics.mechanics import builtin_engine
from pyorch._physics.mechanics.engine import Engine
from pyorch._ranks import Ranks


def check_engine(model: Model, ranks: Ranks) -> None:
    """Refuse by name what the model's engine cannot do, or cannot do on this machine."""
    if ranks.distributed:
        from pyorch._linalg.petsc.matrix import check_options

        check_options()
    if model.solver.engine == "ogs":
        from pyorch._ogs.engine import check_runnable

        if ranks.distributed:
            raise InputError(
                'solver.engine = "ogs" runs as one process: start it without mpiexec, or use the '
                "built-in engine"
            )
        check_runnable(model)
    else:
        builtin_engine.check_runnable(model, ranks)


def open_engine(model: Model, graph: NodeGraph, work_directory: Path) -> Engine:
    if model.solver.engine == "ogs":
        from pyorch._ogs.engine import OgsEngine

        return OgsEngine(model, work_directory)
    return builtin_engine.BuiltinEngine(model, graph)
