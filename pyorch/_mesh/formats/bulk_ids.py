"""OpenGeoSys's meshes of boundaries and subdomains, whose nodes name those of the bulk mesh."""

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.raw import RawMesh

_SAME_PLACE = 0.05
"""As a part of the shortest edge around a node. A wrong node lies a whole edge away."""
_RENEW = "renew them with identifySubdomains -f"


def bulk_nodes(part: RawMesh, bulk: RawMesh) -> Indices:
    """(nodes of `part`,): the place of each in the file of `bulk`."""
    if "bulk_node_ids" not in part.point_data:
        raise InputError("the mesh has no bulk_node_ids: add them with identifySubdomains")
    ids = part.point_data["bulk_node_ids"].ravel()
    if len(ids) != len(part.points):
        raise InputError(f"it has {len(ids)} bulk_node_ids for {len(part.points)} nodes: {_RENEW}")
    if (unknown := ids[~np.isin(ids, np.arange(len(bulk.points)))]).size:
        raise InputError(
            f"its bulk_node_ids name node {unknown[0]:.12g}, but the bulk mesh has the nodes 0 to "
            f"{len(bulk.points) - 1}: {_RENEW}"
        )
    nodes, width = ids.astype(np.int64), min(part.points.shape[1], bulk.points.shape[1])
    distances = np.abs(bulk.points[nodes, :width] - part.points[:, :width]).max(axis=1)
    if distances.any() and not (distances <= _SAME_PLACE * _spacing(bulk)[nodes]).all():
        raise InputError(
            "its bulk_node_ids name nodes of the bulk mesh that lie elsewhere, by up to "
            f"{distances.max():g}: {_RENEW}"
        )
    return nodes


def _spacing(raw: RawMesh) -> Floats:
    """(nodes,): the least distance between two successive nodes of any cell around each node."""
    spacing = np.full(len(raw.points), np.inf)
    for block in raw.blocks:
        corners = raw.points[block.nodes]
        lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
        least = lengths.min(axis=1, where=lengths > 0, initial=np.inf)
        np.minimum.at(spacing, block.nodes, least[:, None])
    return spacing
