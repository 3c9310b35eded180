"""The kinds of cell, and the limit on their number."""

from dataclasses import dataclass

from pyorch._errors import InputError

MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class CellKind:
    """`mirror` is the node order that turns a cell inside out; `facets` face outwards."""

    dimension: int
    size: int
    vtk_type: int
    mirror: tuple[int, ...] = ()
    facet_kind: str = ""
    facets: tuple[tuple[int, ...], ...] = ()


KINDS = {
    "vertex": CellKind(0, 1, 1),
    "line": CellKind(1, 2, 3),
    "triangle": CellKind(2, 3, 5, (0, 2, 1), "line", ((0, 1), (1, 2), (2, 0))),
    "quad": CellKind(2, 4, 9, (0, 3, 2, 1), "line", ((0, 1), (1, 2), (2, 3), (3, 0))),
    "tetra": CellKind(
        3, 4, 10, (0, 2, 1, 3), "triangle", ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3))
    ),
    "hexahedron": CellKind(
        3,
        8,
        12,
        (0, 3, 2, 1, 4, 7, 6, 5),
        "quad",
        ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
    ),
}


def unsupported(description: str) -> InputError:
    return InputError(
        f"cells of type {description} are not supported. Mesh with first-order triangles, "
        "quadrilaterals, tetrahedra or hexahedra (in gmsh: Mesh.ElementOrder = 1)."
    )


def check_cell_count(count: float) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"the mesh has {count:,.0f} cells; the limit is {MAX_CELLS:,}. "
            "Use larger cells, and check that sizes and lengths are in the same units."
        )
