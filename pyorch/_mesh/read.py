"""Read a mesh file of any supported format."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from pyorch._errors import InputError
from pyorch._mesh.assemble import assemble, lies_in_xy
from pyorch._mesh.formats.hanging_nodes import hanging_node_notices
from pyorch._mesh.formats.node_order import dimension_of, reduce_high_orders
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.topology import nodes_of
from pyorch._text import check_file

_SUFFIXES = {
    "msh": ".msh .msh2 .msh4",
    "geo": ".geo",
    "vtu": ".vtu .pvtu",
    "legacy_vtk": ".vtk",
    "xdmf": ".xdmf .xmf",
    "dolfin_xml": ".xml .xml.gz",
    "inp": ".inp",
    "med": ".med .rmed .mmed",
    "exodus": ".e .exo .ex2 .exii .g .gen",
    "unv": ".unv",
}
_READERS = {suffix: name for name, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_GMSH_ADVICE = (
    "Once any physical group exists, gmsh saves only the cells in such groups: add a Physical "
    "Surface or Volume, and mesh with -2 or -3."
)
_ADVICE_WITHOUT_BODY = {
    "msh": _GMSH_ADVICE,
    "vtu": "If this is one of OpenGeoSys's boundary meshes, give the bulk mesh as the mesh, and "
    "list this one in its `tags`. Else save the cells of the body as well.",
    "geo": "The script must make a Surface or a Volume.",
    "xdmf": "If this is the facet file of a pair, give the file of cells as the mesh, and list "
    "this one in its `tags`.",
}


def read_mesh(
    path: Path | str,
    parameters: Mapping[str, float] | None = None,
    *,
    tags: Sequence[Path | str] = (),
) -> Mesh:
    """Read and check the mesh in a file.

    Args:
        path: The file, whose suffix gives its format.
        parameters: Values for the constants that a gmsh script declares with `DefineConstant`.
        tags: Further files of groups, named from the mesh's folder: FEniCS's facet or cell tags,
            or OpenGeoSys's meshes with `bulk_node_ids`.

    Example:
        >>> import meshio
        >>> corners = [[0.0, 0, 0], [1, 0, 0], [0, 1, 0]]
        >>> meshio.write_points_cells("one.vtu", corners, {"triangle": [[0, 1, 2]]})
        >>> mesh = pyorch.read_mesh("one.vtu")
        >>> mesh.dimension, mesh.cell_count
        (2, 1)
    """
    path = Path(path)
    raw = read_raw(path, parameters)
    with _blaming(path):
        _check_has_a_body(raw, _reader(path))
    for name in [tags] if isinstance(tags, str | Path) else tags:
        from pyorch._mesh.formats.tag_files import add_tags

        check_file(path.parent / name)
        with _blaming(path.parent / name):
            _check_is_the_file_itself(path.parent / name)
            add_tags(raw, path.parent / name)
    with _blaming(path):
        mesh = Mesh(**assemble(raw))
    return replace(mesh, notices=(*mesh.notices, *hanging_node_notices(mesh)))


def read_raw(path: Path | str, parameters: Mapping[str, float] | None = None) -> RawMesh:
    """The file's own nodes, cells and fields, of any dimension, such as a boundary mesh."""
    path = Path(path)
    check_file(path)
    with _blaming(path):
        reader = _reader(path)
        if parameters and reader != "geo":
            raise InputError("only a .geo script takes parameters.")
        _check_is_the_file_itself(path)
        read = import_module(f"pyorch._mesh.formats.{reader}").read
        raw: RawMesh = read(path, parameters) if parameters else read(path)
        reduce_high_orders(raw)
        _check_sets(raw)
        return raw


def _reader(path: Path) -> str:
    for suffix, reader in _READERS.items():
        if path.name.lower().endswith(suffix):
            return reader
    raise InputError(f"a mesh file's name must end in one of {', '.join(_READERS)}.")


def _check_is_the_file_itself(path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(200)
    if not start:
        raise InputError("the file is empty.")
    if start.startswith(b"version https://git-lfs"):
        raise InputError("this is a Git LFS pointer, not the mesh itself. Run: git lfs pull")
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise InputError("this is a web page, not the mesh itself. Download the raw file.")


def _check_sets(raw: RawMesh) -> None:
    """A negative number would count from the end, and so name the wrong node or cell."""
    for sets, count in ((raw.node_sets, len(raw.points)), (raw.cell_sets, raw.cell_count)):
        for name, members in sets.items():
            if ((members < 0) | (members >= count)).any():
                raise InputError(f"the group {name!r} has a member that the file does not define.")


def _check_has_a_body(raw: RawMesh, reader: str) -> None:
    dimensions = [dimension_of(block.kind) for block in raw.blocks if len(block.nodes)]
    if max(dimensions, default=0) < 2:
        found = ", only lines or points" if dimensions else ""
        advice = _ADVICE_WITHOUT_BODY.get(reader, "Save the cells of the body as well.")
        raise InputError(f"there are no 2D or 3D cells{found}. {advice}")
    if max(dimensions) == 2 and reader not in ("msh", "geo"):
        nodes = nodes_of(block for block in raw.blocks if dimension_of(block.kind) == 2)
        points = raw.points[nodes[(nodes >= 0) & (nodes < len(raw.points))]]
        if len(points) and np.isfinite(points).all() and not lies_in_xy(points):
            advice = "If this is the skin of a solid, mesh and save its volume."
            raise InputError(
                f"the cells are 2D, but z runs from {points[:, 2].min():.6g} to "
                f"{points[:, 2].max():.6g}. Shells are not supported: turn a 2D mesh into the x-y "
                f"plane. {_ADVICE_WITHOUT_BODY.get(reader, advice)}"
            )


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Name the file in every error. Damage can surface as any exception of any parser."""
    try:
        # Damaged numbers overflow on their way to the check that refuses them.
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from error
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} is damaged, cut short, or not a {path.suffix} file "
            f"({type(error).__name__}: {error}). Export it again."
        ) from error
