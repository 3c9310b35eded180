"""Shape functions and quadrature rules on the reference cells of the first order.

A simplex has its corners at the origin and the unit points, and a line, quad or hexahedron at ±1.
A wedge is a triangle times a line. A pyramid is a hexahedron whose top has shrunk to the apex, so
its faces match those of its neighbours.
"""

from itertools import product

import numpy as np

from pyorch._arrays import Floats
from pyorch._mesh.cells import KINDS

_SIMPLICES = ("triangle", "tetra")
_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
_BOX_CORNERS = {
    "line": np.array([[-1], [1]]),
    "quad": np.array(_SQUARE),
    "hexahedron": np.array([(*corner, z) for z in (-1, 1) for corner in _SQUARE]),
}
_GAUSS = np.array([-1, 1]) / np.sqrt(3)
_NEWTON_STEPS, _SETTLED, _FAR = 12, 1e-7, 10.0


def shape_at(kind: str, point: Floats) -> tuple[Floats, Floats]:
    """N (..., k) and ∂N/∂ξ (..., k, dimension) at points (..., dimension) of the reference cell."""
    *many, dimension = point.shape
    if kind in _SIMPLICES:
        slopes = np.vstack([-np.ones(dimension), np.eye(dimension)])
        shape = np.concatenate([1 - point.sum(axis=-1, keepdims=True), point], axis=-1)
        return shape, np.tile(slopes, (*many, 1, 1))
    if kind == "wedge":  # nodes 0 to 2 are the top
        base, slopes = shape_at("triangle", point[..., :2])
        base, slopes = np.tile(base, 2), np.tile(slopes, (2, 1))
        signs = np.repeat([1, -1], 3)
        levels = (1 + signs * point[..., 2:]) / 2
        along = (signs * base / 2)[..., None]
        return levels * base, np.concatenate([levels[..., None] * slopes, along], axis=-1)
    if kind == "pyramid":
        merged = np.eye(5)[:, [0, 1, 2, 3, 4, 4, 4, 4]]
        shape, slopes = shape_at("hexahedron", point)
        return (merged @ shape[..., None])[..., 0], merged @ slopes
    corners = _BOX_CORNERS[kind]
    factors = (1 + point[..., None, :] * corners) / 2
    others = np.where(np.eye(dimension, dtype=bool), 1, factors[..., None, :]).prod(axis=-1)
    return factors.prod(axis=-1), others * corners / 2


def centre_of(kind: str) -> Floats:
    """A point well inside the reference cell."""
    dimension = KINDS[kind].dimension
    if kind == "wedge":
        return np.array([1 / 3, 1 / 3, 0])
    return np.full(dimension, 1 / (dimension + 1) if kind in _SIMPLICES else 0.0)


def local_coordinates(kind: str, corners: Floats, points: Floats) -> Floats:
    """ξ (n, dimension) of each point in its cell (n, k, dimension), by Newton's method.

    Far outside a distorted cell there may be none, so check what comes back.
    """
    local, moving = np.tile(centre_of(kind), (len(points), 1)), np.arange(len(points))
    for _ in range(1 if kind in _SIMPLICES else _NEWTON_STEPS):
        shape, slopes = shape_at(kind, local[moving])
        jacobians = corners[moving].swapaxes(1, 2) @ slopes
        misses = points[moving] - np.einsum("pk,pki->pi", shape, corners[moving])
        regular = np.linalg.det(jacobians) != 0  # a pyramid's apex is not
        steps = np.linalg.solve(jacobians[regular], misses[regular, :, None])[..., 0]
        moving = moving[regular]
        local[moving] = (local[moving] + steps).clip(-_FAR, _FAR)
        moving = moving[np.abs(steps).max(axis=1) > _SETTLED]
    return local


def reference_rule(kind: str, quadratic: bool) -> tuple[Floats, Floats, Floats]:
    """N (q, k), ∂N/∂ξ (q, k, dimension) and the weights (q,) on the reference cell.

    With `quadratic`, the rule is exact for products of N on an undistorted cell. Without, a simplex
    gets one point and a pyramid five, which is enough for their stiffness.
    """
    dimension = KINDS[kind].dimension
    if kind in _SIMPLICES:
        points, weights = _simplex_points(dimension, quadratic)
    elif kind == "wedge":
        base, weights = _simplex_points(2, quadratic=True)
        points = np.array([(*place, z) for z in _GAUSS for place in base])
        weights = np.tile(weights, 2)
    elif kind == "pyramid":
        points, weights = _pyramid_points(quadratic)
    else:
        points, weights = np.array(list(product(_GAUSS, repeat=dimension))), np.ones(2**dimension)
    shapes, slopes = zip(*(shape_at(kind, point) for point in points), strict=True)
    return np.array(shapes), np.array(slopes), weights


def _simplex_points(dimension: int, quadratic: bool) -> tuple[Floats, Floats]:
    k = dimension + 1
    spread = 1 / np.sqrt(k + 1)
    shape = spread * np.eye(k) + (1 - spread) / k if quadratic else np.full((1, k), 1 / k)
    volume = 1 / 2 if dimension == 2 else 1 / 6
    return shape[:, 1:], np.full(len(shape), volume / len(shape))


def _pyramid_points(quadratic: bool) -> tuple[Floats, Floats]:
    if not quadratic:  # Felippa's rule, which OpenGeoSys has too
        base = [(*(1.6 * np.sqrt(2 / 15) * np.array(corner)), -2 / 3) for corner in _SQUARE]
        return np.array([*base, (0, 0, 2 / 5)]), np.array([81 / 100] * 4 + [125 / 27])
    # Gauss and Jacobi's rule for the weight (1 − z)², which the Jacobian brings back.
    levels = (-5 + np.array([-2, 2]) * np.sqrt(10)) / 15
    weights = (4 / 3 + np.array([1, -1]) * np.sqrt(10) / 6) / (1 - levels) ** 2
    return np.array(list(product(_GAUSS, _GAUSS, levels))), np.tile(weights, 4)
