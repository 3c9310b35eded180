"""A view of CHOLMOD's supernodal factor, which cvxopt hands out only as an opaque capsule."""

import ctypes
from ctypes import POINTER, c_double, c_int, c_int64, c_size_t, c_void_p

import numpy as np

from pyorch._arrays import Floats, Indices


class _Factor(ctypes.Structure):
    """The layout of `cholmod_factor`, with 64-bit indices."""

    _fields_ = (
        ("size", c_size_t),
        ("minor", c_size_t),
        ("permutation", POINTER(c_int64)),
        ("simplicial", c_void_p * 5),
        ("values", POINTER(c_double)),
        ("more_simplicial", c_void_p * 4),
        ("count", c_size_t),
        ("row_count", c_size_t),
        ("value_count", c_size_t),
        ("workspace_sizes", c_size_t * 2),
        ("columns", POINTER(c_int64)),
        ("row_starts", POINTER(c_int64)),
        ("value_starts", POINTER(c_int64)),
        ("rows", POINTER(c_int64)),
        ("ordering", c_int),
        ("kind", c_int * 6),
    )


_EXPECTED_KIND = [1, 1, 1, 2, 1, 0]  # LLᵀ, supernodal, monotonic, 64-bit indices, real, double


class Supernodes:
    """The arrays of a numeric factor. They are views, valid while the capsule is unchanged."""

    def __init__(self, factor: _Factor) -> None:
        view = np.ctypeslib.as_array
        self.permutation: Indices = view(factor.permutation, (factor.size,))
        self.columns: Indices = view(factor.columns, (factor.count + 1,))
        self.row_starts: Indices = view(factor.row_starts, (factor.count + 1,))
        self.value_starts: Indices = view(factor.value_starts, (factor.count + 1,))
        self.rows: Indices = view(factor.rows, (factor.row_count,))
        self.values: Floats = view(factor.values, (factor.value_count,))


def supernodes(capsule: object, size: int) -> Supernodes | None:
    """The factor's arrays, or None if this build of CHOLMOD lays them out otherwise."""
    factor = _Factor.from_address(_capsule_pointer(capsule, _capsule_name(capsule)))
    known = factor.size == factor.minor == size and list(factor.kind) == _EXPECTED_KIND
    return Supernodes(factor) if known and 0 < factor.count <= size <= factor.row_count else None


_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
