"""Material axes, as the columns of a rotation matrix. Axis 2 is the normal to the bedding."""

import numpy as np
from numpy.typing import ArrayLike

from pyorch._arrays import Floats
from pyorch._errors import InputError

_TYPED_PRECISION = 1e-3
"""Lets through direction cosines that were typed with four digits."""


def check_one_orientation(angle: object, axes: object, dip: object, dip_direction: object) -> None:
    if (dip is None) != (dip_direction is None):
        raise InputError("dip and dip_direction go together: give both")
    if sum(way is not None for way in (angle, axes, dip)) > 1:
        raise InputError("give only one of angle, axes, and dip with dip_direction")


def axes_from_keys(
    angle: ArrayLike | None,
    axes: ArrayLike | None,
    dip: ArrayLike | None,
    dip_direction: ArrayLike | None,
) -> Floats:
    """The rotations (..., 3, 3) that a case file's keys mean. There `axes` holds rows."""
    check_one_orientation(angle, axes, dip, dip_direction)
    if dip is not None and dip_direction is not None:
        return axes_from_dip(dip, dip_direction)
    if axes is not None:
        return _axes_from_rows(axes)
    return axes_from_angle(0.0 if angle is None else angle)


def _axes_from_rows(axes: ArrayLike) -> Floats:
    needed = "axes needs three rows of three numbers, the material axes 1, 2 and 3, or two of two"
    try:
        rows = np.asarray(axes, dtype=float)
    except (TypeError, ValueError):
        raise InputError(needed) from None
    if rows.shape[-2:] not in [(2, 2), (3, 3)]:
        raise InputError(needed)
    size = rows.shape[-1]
    columns = np.tile(np.eye(3), (*rows.shape[:-2], 1, 1))
    columns[..., :size, :size] = rows.swapaxes(-1, -2)
    columns = check_axes(columns)
    # Left-handed axes turn every tensor of even order as their negatives do.
    rotation: Floats = columns * np.sign(np.linalg.det(columns))[..., None, None]
    return rotation


def axes_from_angle(degrees: ArrayLike) -> Floats:
    """Axes (..., 3, 3) turned anticlockwise about z: axis 1 lies at `degrees` from x."""
    cos, sin = _cos_sin(degrees)
    axes = np.zeros((*cos.shape, 3, 3))
    axes[..., 0, 0] = axes[..., 1, 1] = cos
    axes[..., 1, 0] = sin
    axes[..., 0, 1] = -sin
    axes[..., 2, 2] = 1
    return axes


def axes_from_dip(dip: ArrayLike, dip_direction: ArrayLike) -> Floats:
    """Axes (..., 3, 3) of a bedding plane, with x east, y north and z up.

    `dip` is in degrees below the horizontal, `dip_direction` in degrees clockwise from north.
    Axis 1 points down the dip, axis 2 is the upward normal, and axis 3 lies along the strike.
    """
    cos, sin, north, east = np.broadcast_arrays(*_cos_sin(dip), *_cos_sin(dip_direction))
    down_dip = np.stack([cos * east, cos * north, -sin], axis=-1)
    normal = np.stack([sin * east, sin * north, cos], axis=-1)
    return np.stack([down_dip, normal, np.cross(down_dip, normal)], axis=-1)


def check_axes(axes: ArrayLike) -> Floats:
    """The orthogonal matrices (..., 3, 3) nearest to `axes`, which must nearly be so already."""
    matrix = np.asarray(axes, dtype=float)
    if matrix.shape[-2:] != (3, 3):
        raise InputError(f"material axes must be a 3x3 matrix, not of shape {matrix.shape}")
    for _ in range(3):
        error = matrix.swapaxes(-1, -2) @ matrix - np.eye(3)
        if not np.all(np.abs(error) <= _TYPED_PRECISION):
            raise InputError("material axes must be unit vectors at right angles to each other")
        matrix = matrix - matrix @ error / 2  # Newton-Schulz: each pass squares the error
    return matrix


def _cos_sin(degrees: ArrayLike) -> tuple[Floats, Floats]:
    """Exact at right angles, so that a quarter turn keeps the zeros of a stiffness."""
    angle = np.asarray(degrees, dtype=float)
    if not np.isfinite(angle).all():
        raise InputError("an angle of the material axes is not a finite number")
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    right = angle % 90 == 0
    return np.where(right, cos.round(), cos), np.where(right, sin.round(), sin)
