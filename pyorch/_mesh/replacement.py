"""A file's mesh with other cells in place of its own, and its sets and fields on them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._mesh.grid import CellBlock
from pyorch._mesh.raw import RawMesh


class Pieces(NamedTuple):
    kind: str
    nodes: Indices
    parents: Indices
    """For each cell, the one that it comes from."""


def numbered(blocks: Iterable[CellBlock]) -> Iterator[Pieces]:
    """The blocks as they are, with their cells counted through them."""
    start = 0
    for block in blocks:
        yield Pieces(block.kind, block.nodes, start + np.arange(len(block.nodes)))
        start += len(block.nodes)


def by_kind(pieces: Iterable[Pieces]) -> list[Pieces]:
    """One entry a kind, and none empty. Kinds and cells keep the order of their parents."""
    parts: dict[str, list[Pieces]] = {}
    for each in sorted((p for p in pieces if len(p.nodes)), key=lambda p: p.parents.min()):
        parts.setdefault(each.kind, []).append(each)
    joined = []
    for kind, alike in parts.items():
        parents = np.concatenate([each.parents for each in alike])
        order = np.argsort(parents, kind="stable")
        nodes = np.concatenate([each.nodes for each in alike])
        joined.append(Pieces(kind, nodes[order], parents[order]))
    return joined


def as_blocks(pieces: Iterable[Pieces]) -> list[CellBlock]:
    return [CellBlock(each.kind, each.nodes) for each in by_kind(pieces)]


def with_cells(raw: RawMesh, pieces: Iterable[Pieces]) -> tuple[RawMesh, Indices]:
    """The mesh of these cells, and each one's parent."""
    joined = by_kind(pieces)
    parents = np.concatenate([each.parents for each in joined])
    changed = replace(
        raw,
        blocks=[CellBlock(each.kind, each.nodes) for each in joined],
        cell_sets={n: np.flatnonzero(np.isin(parents, own)) for n, own in raw.cell_sets.items()},
        cell_data={name: values[parents] for name, values in raw.cell_data.items()},
    )
    return changed, parents


def with_nodes(raw: RawMesh, sources: Indices, weights: Floats) -> RawMesh:
    """Append a node for each row of `sources` (n, k), at their mean by `weights` (k,).

    It joins the sets that hold all its sources. Its fields stay within the range of theirs, so that
    a damage stays between 0 and 1.
    """

    def mean(values: Floats) -> Floats:
        first = values[sources[:, 0]]
        changes = (w * (values[nodes] - first) for w, nodes in zip(weights, sources.T, strict=True))
        return np.asarray(first + sum(changes))

    def extended(values: Floats) -> Floats:
        around = values[sources]
        return np.concatenate([values, mean(values).clip(around.min(axis=1), around.max(axis=1))])

    def grown(nodes: Indices) -> Indices:
        return np.append(nodes, len(raw.points) + np.flatnonzero(np.isin(sources, nodes).all(1)))

    with np.errstate(invalid="ignore"):  # a number that is not finite is refused where it is used
        return replace(
            raw,
            points=np.concatenate([raw.points, mean(raw.points)]),
            node_sets={name: grown(nodes) for name, nodes in raw.node_sets.items()},
            point_data={name: extended(values) for name, values in raw.point_data.items()},
        )
