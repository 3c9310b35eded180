"""A whole stress tensor from the fields of a mesh."""

from collections.abc import Iterator

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.build.select import MeshLookup
from pyorch._errors import InputError
from pyorch._mesh.tensors import (
    Names,
    as_matrices,
    check_symmetric,
    entries_of,
    unordered,
    usual_names,
)

_MEND = 'Say which is which, as in initial_stress = {{ field = "{}", order = "{}" }}'


def stress_field(
    name: str, order: str | None, cells: Indices, lookup: MeshLookup, carried: Names
) -> Floats:
    """(cells, 3, 3). `order` overrules the file's. The body has the `carried` entries."""
    values, declared = lookup.components_on_cells(cells, name)
    count, dimension = values.shape[1], lookup.mesh.dimension
    usual = usual_names(count, dimension)
    mend = _MEND.format(name, " ".join(usual or carried))
    is_named = bool(declared) and declared != unordered(values)
    names = tuple(order.split()) if order else declared if is_named else usual
    if order and len(names) != count:
        raise InputError(f"the field {name!r} has {count} components, and order names {len(names)}")
    if not names and count == 1:
        raise InputError(
            f"the field {name!r} has one component. Give it to those that it stands for, as in "
            f'{{ xx = "{name}", yy = "{name}" }}'
        )
    if not (entries := entries_of(names)):
        raise InputError(
            f"the field {name!r} has {count} components, and its file does not show which entries "
            f"of the stress they are. {mend}"
        )
    stress = as_matrices(values, entries)
    try:
        check_symmetric(stress)
    except InputError as error:
        raise InputError(
            f"the field {name!r} is no stress in the order {' '.join(names)}: {error}. {mend}"
        ) from None
    if order:
        return stress
    if is_named and (absent := " ".join(_absent(names, carried))):
        lookup.notices.append(f"the field {name!r} has no {absent}, so that initial stress is zero")
    elif not is_named and (doubt := _doubt(values, declared)):
        lookup.notices.append(f"the field {name!r} is taken as {' '.join(names)}, {doubt}. {mend}")
    return stress


def _absent(names: Names, carried: Names) -> Iterator[str]:
    given = [set(entry) for entry in entries_of(names) or ()]
    for name, entry in zip(carried, entries_of(carried) or (), strict=True):
        if set(entry) not in given:
            yield name


def _doubt(values: Floats, declared: Names) -> str | None:
    if declared:
        return "though its format lays down no order"
    if (
        values.shape[1] == 4
        and values[:, 3].any()
        and np.allclose(values[:, 1], values[:, 2], atol=0)
    ):
        return "though its values would also fit xx xy yx yy"
    return None
