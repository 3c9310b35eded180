"""A project's criteria for the coupling of displacement and phase field, as a [solver] table."""

from typing import Any

import numpy as np

from pyorch._mesh import Mesh
from pyorch._model.model import SolverSettings
from pyorch._ogs.reading.tree import Tag

_TIGHTEST = 1e-9  # below this, the residuals are lost in rounding
_NORMS = {"INFINITY_N": 0.0, "NORM2": 0.5, "NORM1": 1.0}
"""The power of the number of unknowns by which each norm can exceed the largest entry."""


def solver_table(time_loop: Tag, mesh: Mesh, like_ogs: bool) -> dict[str, Any]:
    """Our tolerance where theirs is looser; or with `like_ogs`, their iteration and its end."""
    coupling = time_loop.optional("global_process_coupling")
    if coupling is None:
        return {}
    coupling.skip()
    # No displacement of a small strain is larger than the body.
    scales = float(np.ptp(mesh.points, axis=0).max()), 1.0
    criteria = coupling.listed("convergence_criteria", "convergence_criterion")
    changes = [
        _largest_change(criterion, scale, count)
        for criterion, scale, count in zip(
            criteria, scales, (mesh.points.size, mesh.node_count), strict=False
        )
    ]
    change = max(min(changes, default=np.inf), _TIGHTEST)
    if like_ogs and change < 1:
        return {"method": "plain", "tolerance": _TIGHTEST, "damage_change": change}
    return {"tolerance": change} if change < SolverSettings.tolerance else {}


def _largest_change(criterion: Tag, scale: float, count: int) -> float:
    """A change of every unknown, over `scale`, that passes. One of the two tolerances suffices."""
    kind = criterion["type"].one_of(
        ["DeltaX", "PerComponentDeltaX", "Residual", "PerComponentResidual"]
    )
    plural = "s" * kind.startswith("PerComponent")
    absolute, relative = (
        min(given.numbers, default=0) if (given := criterion.optional(name + plural)) else 0
        for name in ("abstol", "reltol")
    )
    if kind.endswith("Residual"):  # whose absolute tolerance has the unit of a force
        return relative or np.inf
    norm = _NORMS[criterion["norm_type"].one_of(_NORMS)]
    return float(max(absolute / (scale * count**norm), relative)) or np.inf
