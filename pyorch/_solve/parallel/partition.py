"""Which rank has which cells, by METIS."""

from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from pyorch._arrays import Indices
from pyorch._errors import InputError
from pyorch._linalg.graph import NodeGraph
from pyorch._mesh.mesh import Mesh
from pyorch._solve.selection import Selection, places


def partition(mesh: Mesh, count: int) -> Iterator[tuple[Selection, Indices]]:
    """For each rank, its cells and nodes, and the numbers of these that `Ranks.on_nodes` takes."""
    graph = NodeGraph(mesh)
    node_rank = _node_ranks(graph, count if mesh.cell_count >= count else 1)
    owner, by_block = np.empty(mesh.node_count, dtype=np.int64), []
    for block in mesh.blocks:
        by_block.append(np.sort(node_rank[block.nodes], axis=1)[:, block.nodes.shape[1] // 2])
        owner[block.nodes] = by_block[-1][:, None]
    # A node stays with its own rank, if that has one of its cells.
    for block, ranks in zip(mesh.blocks, by_block, strict=True):
        at_home = block.nodes[node_rank[block.nodes] == ranks[:, None]]
        owner[at_home] = node_rank[at_home]
    cell_rank = np.concatenate(by_block)
    if not np.bincount(cell_rank, minlength=count).all():
        raise InputError(
            f"the mesh has {mesh.cell_count} cells, which is too few for {count} ranks: start fewer"
        )
    # Neighbours then lie close in memory.
    order = reverse_cuthill_mckee(graph.as_sparse(np.ones(graph.entry_count, dtype=bool)), True)
    order = order[np.argsort(owner[order], kind="stable")].astype(np.int64)
    number_of = places(order, mesh.node_count)
    del graph
    for rank in range(count):
        own = [
            b.nodes[ranks == rank].ravel() for b, ranks in zip(mesh.blocks, by_block, strict=True)
        ]
        numbers = np.unique(number_of[np.concatenate(own)])
        is_owned = owner[order[numbers]] == rank
        numbers = np.append(numbers[is_owned], numbers[~is_owned])
        cells = np.flatnonzero(cell_rank == rank)
        yield Selection.following(mesh, order[numbers], cells, int(is_owned.sum())), numbers


def _node_ranks(graph: NodeGraph, count: int) -> Indices:
    if count == 1:
        return np.zeros(graph.node_count, dtype=np.int64)
    if find_spec("pymetis") is None:
        raise InputError("a run on several ranks needs METIS: pip install pymetis")
    import pymetis

    neighbours = np.delete(graph.columns, graph.diagonal).astype(np.int64)
    adjacency = pymetis.CSRAdjacency(graph.starts - np.arange(graph.node_count + 1), neighbours)
    return np.asarray(pymetis.part_graph(count, adjacency).vertex_part, dtype=np.int64)
