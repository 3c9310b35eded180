"""Kelvin vectors in MFront's order: (xx, yy, zz, √2 xy, √2 xz, √2 yz)."""

import numpy as np
from numpy.typing import ArrayLike

from pyorch._arrays import Floats

COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
_ROWS = np.array([0, 1, 2, 0, 0, 1])
_COLUMNS = np.array([0, 1, 2, 1, 2, 2])
_SQUARED_WEIGHTS = np.array([1.0, 1.0, 1.0, 2.0, 2.0, 2.0])
WEIGHTS = np.sqrt(_SQUARED_WEIGHTS)
MATRIX_WEIGHTS = np.sqrt(np.outer(_SQUARED_WEIGHTS, _SQUARED_WEIGHTS))


def to_kelvin(tensor: ArrayLike) -> Floats:
    """The Kelvin vectors (..., 6) of the symmetric parts of tensors (..., 3, 3)."""
    full = np.asarray(tensor, dtype=float)
    vector: Floats = (full[..., _ROWS, _COLUMNS] + full[..., _COLUMNS, _ROWS]) * (WEIGHTS / 2)
    return vector


def from_kelvin(vector: ArrayLike) -> Floats:
    """The tensors (..., 3, 3) of Kelvin vectors (..., 6), or (..., 4) with no xz and yz."""
    kelvin = np.asarray(vector, dtype=float)
    size = kelvin.shape[-1]
    rows, columns = _ROWS[:size], _COLUMNS[:size]
    tensor = np.zeros((*kelvin.shape[:-1], 3, 3))
    tensor[..., rows, columns] = tensor[..., columns, rows] = kelvin / WEIGHTS[:size]
    return tensor


def kelvin_rotation(axes: ArrayLike) -> Floats:
    """The orthogonal Q (..., 6, 6) with global = Q @ material.

    The columns of `axes` (..., 3, 3) are the material axes, so Q stands for A ↦ R A Rᵀ.
    """
    r = np.asarray(axes, dtype=float)
    i, j = _ROWS[:, None], _COLUMNS[:, None]
    products = r[..., i, _ROWS] * r[..., j, _COLUMNS] + r[..., i, _COLUMNS] * r[..., j, _ROWS]
    return np.ascontiguousarray(products * MATRIX_WEIGHTS / 2)
