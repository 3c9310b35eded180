"""Cells that name a node more than once, as the cells that they really are.

Many programs write a triangle as a quad, and a wedge, pyramid or tetrahedron as a hexahedron. Left
so, their facets would not match their neighbours', and some of their edges would have no length.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations

import numpy as np

from pyorch._arrays import Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS, CellKind
from pyorch._mesh.grid import describe_point
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.replacement import Pieces, as_blocks, numbered, with_cells, with_nodes
from pyorch._mesh.topology import first_alike

Pattern = tuple[int, ...]
"""For each corner of a cell, the first corner that has the same node."""


def without_collapsed(raw: RawMesh, dimension: int) -> tuple[RawMesh, Indices]:
    """The mesh, and each of its cells' number in the given one.

    A solid that is none of the kinds, such as a hexahedron of seven nodes, becomes a pyramid or
    tetrahedron on each face, around a new node at its centre. A cell whose opposite sides have the
    same nodes, as where a layer thins out, is dropped: its neighbours meet each other.
    """
    facet_sets = {
        name: as_blocks(
            _renamed(cells, pattern) or cells
            for pattern, cells in _by_pattern(numbered(blocks))
            if not _has_no_size(cells.kind, pattern)
        )
        for name, blocks in raw.facet_sets.items()
    }
    raw = replace(raw, facet_sets=facet_sets)
    pieces, dropped, changed = [], [], False
    for pattern, cells in _by_pattern(numbered(raw.blocks)):
        distinct, kind = sorted(set(pattern)), KINDS[cells.kind]
        if renamed := _renamed(cells, pattern):
            pieces.append(renamed)
        elif _has_no_size(cells.kind, pattern) and (
            kind.dimension < dimension or len(pattern) > dimension + 1  # a simplex is just flat
        ):
            dropped += [cells] * (kind.dimension == dimension)
        elif kind.dimension == 3 and 4 < len(distinct) < len(pattern):
            if kind.middles:
                raise InputError(
                    f"a {cells.kind} cell is collapsed to {len(distinct)} corners, and is no "
                    "wedge, pyramid or tetrahedron. Mesh with cells of the first order."
                )
            once, own = np.unique(first_alike(cells.nodes[:, distinct]), return_inverse=True)
            nodes = np.column_stack([cells.nodes, len(raw.points) + own])
            shares = np.full(len(distinct), 1 / len(distinct))
            raw = with_nodes(raw, cells.nodes[once][:, distinct], shares)
            for face in _faces(kind, pattern):
                cone = "tetra" if len(face) == 3 else "pyramid"
                pieces.append(Pieces(cone, nodes[:, [*face[::-1], -1]], cells.parents))
        else:
            pieces.append(cells)
            continue
        changed = True
    if not changed or not any(
        len(p.nodes) and KINDS[p.kind].dimension == dimension for p in pieces
    ):
        return raw, np.arange(raw.cell_count)
    if dropped:
        place = describe_point(raw.points[dropped[0].nodes[0], :dimension].mean(axis=0))
        notice = (
            f"cells of no thickness are dropped ({sum(len(each.nodes) for each in dropped)}, "
            f"one at {place}): their opposite sides have the same nodes"
        )
        raw = replace(raw, notices=[*raw.notices, notice])
    return with_cells(raw, pieces)


def _has_no_size(kind: str, pattern: Pattern) -> bool:
    """Whether every facet that is left lies on another."""
    counts = Counter(frozenset(face) for face in _faces(KINDS[kind], pattern))
    return len(set(pattern)) < len(pattern) and all(count > 1 for count in counts.values())


def _by_pattern(pieces: Iterable[Pieces]) -> Iterator[tuple[Pattern, Pieces]]:
    for cells in pieces:
        size = KINDS[KINDS[cells.kind].linear].size
        corners = cells.nodes[:, :size]
        repeating = np.zeros(len(corners), dtype=bool)
        for first, second in combinations(np.ascontiguousarray(corners.T), 2):
            repeating |= first == second
        if not repeating.any():
            yield tuple(range(size)), cells
            continue
        rows = np.flatnonzero(repeating)
        firsts = (corners[rows, :, None] == corners[rows, None]).argmax(axis=2)
        patterns, own = np.unique(firsts, axis=0, return_inverse=True)
        groups = [(tuple(p), rows[own.ravel() == i]) for i, p in enumerate(patterns.tolist())]
        for pattern, chosen in [(tuple(range(size)), np.flatnonzero(~repeating)), *groups]:
            yield pattern, Pieces(cells.kind, cells.nodes[chosen], cells.parents[chosen])


def _renamed(cells: Pieces, pattern: Pattern) -> Pieces | None:
    if len(set(pattern)) == len(pattern) or not (found := _true_kind(cells.kind, pattern)):
        return None
    return Pieces(found[0], cells.nodes[:, found[1]], cells.parents)


@cache
def _true_kind(name: str, pattern: Pattern) -> tuple[str, list[int]] | None:
    """The kind with these faces and the most nodes, and the columns that give its nodes."""
    kind, distinct = KINDS[name], sorted(set(pattern))
    faces = {frozenset(face) for face in _faces(kind, pattern)}
    middles = {
        frozenset(pattern[corner] for corner in corners): len(pattern) + index
        for index, corners in reversed(list(enumerate(kind.middles)))
    }
    for other_name, other in sorted(KINDS.items(), key=lambda item: -item[1].size):
        if (other.dimension, KINDS[other.linear].size) != (kind.dimension, len(distinct)):
            continue
        for order in permutations(distinct):
            if {frozenset(order[c] for c in face) for face in other.facets} == faces:
                wanted = [frozenset(order[c] for c in corners) for corners in other.middles]
                if all(each in middles for each in wanted):
                    return other_name, [*order, *(middles[each] for each in wanted)]
                break
    return None


def _faces(kind: CellKind, pattern: Pattern) -> list[Sequence[int]]:
    """The facets that still have a size, each with its distinct corners in order."""
    faces = [list(dict.fromkeys(pattern[corner] for corner in facet)) for facet in kind.facets]
    return [face for face in faces if len(face) >= kind.dimension]
