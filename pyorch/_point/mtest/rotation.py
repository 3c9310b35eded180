"""The forms of `@RotationMatrix`. The columns of the matrix are the material axes."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.elasticity import axes_from_angle, check_axes
from pyorch._point.mtest.values import Values


def read_rotation(values: Values, dimension: int) -> Floats:
    def vector(size: int = 3) -> Floats:
        return values.vector(size)

    tokens = values.tokens
    form = tokens.option("Standard", "Euler", "Direction")
    if form == "Standard":
        axes = check_axes(tokens.braced(vector))
    elif form == "Euler":
        axes = _from_euler(vector())
    elif dimension == 3:
        axes = _from_directions(tokens.braced(vector))
    else:
        x, y = vector(2)
        axes = _from_directions([np.array([x, y, 0.0]), np.array([-y, x, 0.0])])
    if dimension == 1 and np.abs(np.abs(axes) - np.eye(3)).max() > 1e-12:
        raise InputError("in 1D the material axes cannot turn")
    if dimension == 2 and np.abs(axes[2, :2]).max() > 1e-12:
        raise InputError("in 2D the material axes can turn only about the third axis")
    return axes


def _from_euler(radians: Floats) -> Floats:
    """MTest takes the transpose of the z-x-z rotation: {ψ, 0, 0} turns the material by −ψ."""
    first, second, third = axes_from_angle(np.degrees(radians))
    about_x = np.roll(second, 1, axis=(0, 1))
    return np.asarray((first @ about_x @ third).T)


def _from_directions(directions: list[Floats]) -> Floats:
    if len(directions) != 2 or not np.cross(directions[0], directions[1]).any():
        raise InputError("give two directions that are not parallel: those of axes 1 and 2")
    normal = np.cross(directions[0], directions[1])
    axes = np.column_stack([directions[0], np.cross(normal, directions[0]), normal])
    return np.asarray(axes / np.linalg.norm(axes, axis=0))
