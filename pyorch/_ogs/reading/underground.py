"""Pressurised cracks and initial stress."""

from typing import Any

import numpy as np

from pyorch._mesh.tensors import VTK_SYMMETRIC, entries_of
from pyorch._ogs.reading.meshes import Meshes
from pyorch._ogs.reading.parameters import Parameters
from pyorch._ogs.reading.tree import Tag


def fluid_table(process: Tag, time_origin: float) -> dict[str, Any]:
    """{"fluid": ...}, if there is one. A static pressure is 1, and the volume is the time."""
    process.refuse("hydro_crack_scheme", "this is now called <pressurized_crack_scheme>")
    scheme = process.optional("pressurized_crack_scheme")
    if scheme is None:
        return {}
    if scheme.one_of(("static", "propagating")) == "static":
        return {"fluid": {"pressure": 1.0}}
    if time_origin:
        raise scheme.error("the injected volume is the time, so <t_initial> must not be negative")
    return {"fluid": {"volume": "load"}}


def stress_table(process: Tag, meshes: Meshes, parameters: Parameters) -> dict[str, Any]:
    """{"initial_stress": ...}, if there is one that is not zero."""
    reference = process.optional("initial_stress")
    if reference is None:
        return {}
    reference.pass_over("@type")  # Without pores, total and effective stress are one.
    order = VTK_SYMMETRIC[: 2 * meshes.mesh.dimension]
    values = parameters.on_cells(reference, len(order))
    names = parameters.get(reference, len(order)).component_names
    given, wanted = ([set(entry) for entry in entries_of(each) or ()] for each in (names, order))
    if given and given != wanted:
        raise reference.error(
            f"the field of {reference.text!r} holds {' '.join(names)}, but OpenGeoSys takes its "
            f"components as {' '.join(order)}: save it in that order"
        )
    table = {
        name: meshes.add_cell_field(f"stress_{name}", column)
        if np.ptp(column)
        else float(column[0])
        for name, column in zip(order, values.T, strict=True)
        if column.any()
    }
    return {"initial_stress": table} if table else {}
