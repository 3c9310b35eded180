"""Which entry of a tensor each component of a field is.

A mesh keeps a field's components in the order of its file. Where that order is not VTK's, or is
not known, the reader says so in `component_names`.
"""

import re
from collections.abc import Sequence

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError

Names = tuple[str, ...]
Entries = list[tuple[int, int]]

VTK_SYMMETRIC: Names = ("xx", "yy", "zz", "xy", "yz", "xz")
"""Also OpenGeoSys's order, which ends after xy in 2D."""
_ROWS_OF_THREE: Names = ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz")
ROWS_OF_TWO: Names = ("xx", "xy", "yx", "yy")
_ROUNDING = 1e-5  # of the largest entry: single precision passes


def unordered(values: Floats) -> Names:
    """The names for a field (n, ...) whose format lays down no order for a symmetric tensor."""
    count = int(np.prod(values.shape[1:]))
    return tuple(f"component {index}" for index in range(count)) if count in (4, 6) else ()


def usual_names(count: int, dimension: int) -> Names:
    """Of a tensor that its file says nothing about; none if that many components are no tensor."""
    if count == 9:
        return _ROWS_OF_THREE
    return VTK_SYMMETRIC[:count] if count in (6, 2 * dimension) else ()


def entries_of(names: Sequence[str]) -> Entries | None:
    """The rows and columns that names such as XY, SIXY, stress_xy or S12 stand for."""
    found = [re.fullmatch(r"(.*)([xyz]{2}|[123]{2})\W*", name.lower()) for name in names]
    matches = [match for match in found if match]
    if len(matches) < len(names) or len({match[1] for match in matches}) != 1:
        return None
    entries = [("xyz123".index(m[2][0]) % 3, "xyz123".index(m[2][1]) % 3) for m in matches]
    return entries if len(set(entries)) == len(entries) else None


def as_matrices(values: Floats, entries: Entries) -> Floats:
    """(n, 3, 3) from (n, entries). An entry that is not given is its mirror image's, or else 0."""
    rows, columns = np.transpose(entries)
    matrices = np.zeros((len(values), 3, 3))
    matrices[:, columns, rows] = values
    matrices[:, rows, columns] = values
    return matrices


def check_symmetric(matrices: Floats) -> None:
    skew = np.abs(matrices - matrices.swapaxes(1, 2))
    if skew.max() > _ROUNDING * np.abs(matrices).max():
        cell, row, column = np.unravel_index(skew.argmax(), skew.shape)
        first, second = "xyz"[row], "xyz"[column]
        raise InputError(
            f"it is not symmetric, since {first}{second} is {matrices[cell, row, column]:g} where "
            f"{second}{first} is {matrices[cell, column, row]:g}"
        )
