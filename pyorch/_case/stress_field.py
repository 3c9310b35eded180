"""A whole stress tensor from the fields of a mesh."""

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.select import MeshLookup
from pyorch._errors import InputError
from pyorch._mesh.tensors import (
    VTK_SYMMETRIC,
    as_matrices,
    check_symmetric,
    entries_of,
    usual_names,
)

_MEND = 'Say which is which, as in {{ field = "{}", order = "xx yy zz xy yz xz" }}'


def stress_field(name: str, order: str | None, cells: Indices, lookup: MeshLookup) -> Floats:
    """(cells, 3, 3). The `order` of the case overrules that of the file."""
    values, declared = lookup.components_on_cells(cells, name)
    count, mend = values.shape[1], _MEND.format(name)
    names = order.split() if order else declared or usual_names(count, lookup.mesh.dimension)
    if order and len(names) != count:
        raise InputError(f"the field {name!r} has {count} components, and order names {len(names)}")
    if count == 1 and not order:
        raise InputError(
            f"the field {name!r} has one component. Give it to those that it stands for, as in "
            f'{{ xx = "{name}", yy = "{name}" }}'
        )
    if not (entries := entries_of(names)):
        raise InputError(
            f"the field {name!r} has {count} components, and its file does not say which entries "
            f"of the stress they are. {mend}"
        )
    stress = as_matrices(values, entries)
    try:
        check_symmetric(stress)
    except InputError as error:
        raise InputError(
            f"the field {name!r} is no stress in the order {' '.join(names)}: {error}. {mend}"
        ) from None
    if not (order or declared) and _may_be_rows_of_two(values):
        lookup.notices.append(
            f"the field {name!r} is taken as {' '.join(VTK_SYMMETRIC[:4])}, as OpenGeoSys writes a "
            "stress, but its values would also fit xx xy yx yy. Give initial_stress.order"
        )
    return stress


def _may_be_rows_of_two(values: Floats) -> bool:
    if values.shape[1] != 4:
        return False
    return np.allclose(values[:, 1], values[:, 2], atol=0) and bool(values[:, 3].any())
