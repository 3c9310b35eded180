"""The motions that strain nothing."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._ranks import Ranks


def rigid_modes(points: Floats) -> Floats:
    """(nodes, dimension, 3 or 6): the translations, then the rotations."""
    count, dimension = points.shape
    if dimension == 2:
        rotations = (points[:, ::-1] * np.array([-1, 1]))[:, :, None]
    else:
        rotations = np.cross(np.eye(3), points[:, None]).swapaxes(1, 2)
    return np.concatenate([np.tile(np.eye(dimension), (count, 1, 1)), rotations], axis=-1)


def orthonormal(ranks: Ranks, modes: Floats) -> Floats:
    """(dofs, m): a basis of what these independent modes span, over all ranks."""
    own = ranks.owned(modes)
    return np.asarray(modes @ np.linalg.inv(np.linalg.cholesky(ranks.sum(own.T @ own))).T)
