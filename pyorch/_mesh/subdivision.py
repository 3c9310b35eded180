"""Second-order cells, cut into first-order ones on their own nodes.

Each cell is first given a node in the middle of every edge, quadrilateral face and hexahedron. One
that it lacks is taken from a neighbour, or else added where the cell's own shape functions put it.
So curved edges stay curved, and first-order cells among second-order ones still fit them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._mesh.cells import KINDS
from pyorch._mesh.grid import CellBlock
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.replacement import Pieces, as_blocks, numbered, with_cells, with_nodes
from pyorch._mesh.topology import first_alike, gather

_FULL = {kind.linear: kind for kind in sorted(KINDS.values(), key=lambda kind: kind.size)}
"""For each kind of the first order, the one with every middle node."""

_WEIGHTS = {2: [1 / 2] * 2, 4: [-1 / 4] * 4 + [1 / 2] * 4, 8: [-1 / 4] * 8 + [1 / 4] * 12}
"""The serendipity functions at the middle of so many corners: theirs, then their edges' middles."""

# Each corner keeps a small copy of the cell. These pieces fill what is left between the copies;
# "02" is the node in the middle of corners 0 and 2.
_CORES = {
    "triangle": [("triangle", "01 12 02")],
    "wedge": [("wedge", "01 12 02 0134 1245 0235"), ("wedge", "0134 1245 0235 34 45 35")],
    "pyramid": [
        ("pyramid", "04 34 24 14 0123"),
        *(("tetra", f"{a}{b} {a}4 {b}4 0123") for a, b in ("01", "12", "23", "30")),
    ],
}
_OCTAHEDRON = [("01", "23"), ("02", "13"), ("03", "12")]
"""The diagonals of what is left of a tetrahedron."""


def subdivided(raw: RawMesh, dimension: int) -> tuple[RawMesh, Indices]:
    """The mesh in cells of the first order, and each one's number in the given mesh."""
    bulk = [b for b in raw.blocks if KINDS[b.kind].dimension == dimension and len(b.nodes)]
    curved = [block for block in bulk if KINDS[block.kind].middles]
    if not curved:
        return _corners_only(raw), np.arange(raw.cell_count)

    cells = [_padded(each) for each in numbered(raw.blocks)]
    facet_sets = {n: [_padded(p) for p in numbered(gather(b))] for n, b in raw.facet_sets.items()}
    everything = [*cells, *(each for pieces in facet_sets.values() for each in pieces)]
    everything.sort(key=lambda each: -KINDS[each.kind].dimension)  # the body's nodes come first
    for corner_count in _WEIGHTS:
        raw = _fill_middles(raw, everything, corner_count)
    raw = replace(
        raw, facet_sets={n: as_blocks(_cut(each, raw.points)) for n, each in facet_sets.items()}
    )
    raw, parents = with_cells(raw, _cut(cells, raw.points))
    notice = (
        f"the mesh has cells of the second order ({', '.join(b.kind for b in gather(curved))}), "
        "so every cell is cut into first-order cells of half its size, on its own nodes. These "
        "are stiffer in bending, and results are given on them"
    )
    return replace(raw, notices=[*raw.notices, notice]), parents


def _corners_only(raw: RawMesh) -> RawMesh:
    """The lines and faces of a first-order body cannot use their middle nodes."""

    def linear(blocks: list[CellBlock]) -> list[CellBlock]:
        kinds = [KINDS[block.kind].linear for block in blocks]
        return [
            CellBlock(kind, block.nodes[:, : KINDS[kind].size])
            for kind, block in zip(kinds, blocks, strict=True)
        ]

    facet_sets = {name: linear(blocks) for name, blocks in raw.facet_sets.items()}
    return replace(raw, blocks=linear(raw.blocks), facet_sets=facet_sets)


def _padded(cells: Pieces) -> Pieces:
    """The cells under their first-order name, with -1 for each middle node that they lack."""
    kind = KINDS[cells.kind]
    lacking = _FULL[kind.linear].size - kind.size
    nodes = np.pad(cells.nodes.astype(np.int64), ((0, 0), (0, lacking)), constant_values=-1)
    return Pieces(kind.linear, nodes, cells.parents)


def _columns(kind: str) -> dict[frozenset[int], int]:
    """The column of the node in the middle of each set of corners; a corner is its own middle."""
    sets = [*((corner,) for corner in range(KINDS[kind].size)), *_FULL[kind].middles]
    return {frozenset(corners): column for column, corners in enumerate(sets)}


def _fill_middles(raw: RawMesh, everything: list[Pieces], corner_count: int) -> RawMesh:
    """Fill in, in place, the missing nodes in the middle of `corner_count` corners."""
    places = []
    for cells in everything:
        columns = _columns(cells.kind)
        for corners, column in columns.items():
            if len(corners) == corner_count:
                edges = [c for pair, c in columns.items() if len(pair) == 2 and pair < corners]
                places.append((cells.nodes, column, [*corners, *edges]))
    if not any((nodes[:, column] < 0).any() for nodes, column, _ in places):
        return raw
    middles = np.concatenate([nodes[:, column] for nodes, column, _ in places])
    sources = np.concatenate([nodes[:, around] for nodes, _, around in places])
    # The two faces of a slit may share all their corners, but not the middles of their edges.
    first = first_alike(sources[:, corner_count:] if corner_count > 2 else sources)
    shared = np.full(len(middles), -1)
    given = np.flatnonzero(middles >= 0)[::-1]
    shared[first[given]] = middles[given]
    new = np.unique(first[shared[first] < 0])
    shared[new] = len(raw.points) + np.arange(len(new))
    middles = np.where(middles < 0, shared[first], middles)
    ends = np.cumsum([len(nodes) for nodes, *_ in places])
    for (nodes, column, _), own in zip(places, np.split(middles, ends[:-1]), strict=True):
        nodes[:, column] = own
    return with_nodes(raw, sources[new], np.array(_WEIGHTS[corner_count]))


def _cut(pieces: Iterable[Pieces], points: Floats) -> Iterator[Pieces]:
    for cells in pieces:
        columns, corners = _columns(cells.kind), range(KINDS[cells.kind].size)
        for corner in corners:
            # The copy's node towards another corner halves the least edge or face that has both.
            towards = [min((s for s in columns if s >= {corner, c}), key=len) for c in corners]
            yield cells._replace(nodes=cells.nodes[:, [columns[each] for each in towards]])
        for kind, names in _CORES.get(cells.kind, ()):
            yield Pieces(kind, _named(cells, names.split()), cells.parents)
        if cells.kind == "tetra":
            yield from _cut_octahedron(cells, points)


def _cut_octahedron(cells: Pieces, points: Floats) -> Iterator[Pieces]:
    """Four tetrahedra around the shortest diagonal, which gives them the best shapes."""
    ends = np.stack([points[_named(cells, pair)] for pair in _OCTAHEDRON])
    lengths = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2)
    # Rounding must not choose between equal diagonals, or moving a mesh would change it.
    shortest = (lengths <= 1.001 * lengths.min(axis=0)).argmax(axis=0)
    for index, axis in enumerate(_OCTAHEDRON):
        own = Pieces("tetra", cells.nodes[shortest == index], cells.parents[shortest == index])
        for first in _OCTAHEDRON[index - 1]:
            for second in _OCTAHEDRON[index - 2]:
                yield own._replace(nodes=_named(own, [*axis, first, second]))


def _named(cells: Pieces, names: Iterable[str]) -> Indices:
    columns = _columns(cells.kind)
    return cells.nodes[:, [columns[frozenset(map(int, name))] for name in names]]
