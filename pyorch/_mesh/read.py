"""Read a mesh file of any supported format."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from pyorch._errors import InputError
from pyorch._mesh.assemble import assemble
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.raw import RawMesh
from pyorch._text import check_file

_READERS = {
    ".msh": "msh",
    ".msh2": "msh",
    ".msh4": "msh",
    ".geo": "geo",
    ".vtu": "vtu",
    ".pvtu": "vtu",
    ".vtk": "legacy_vtk",
    ".xdmf": "xdmf",
    ".xmf": "xdmf",
    ".inp": "inp",
    ".med": "med",
}


def read_mesh(path: Path | str, parameters: Mapping[str, float] | None = None) -> Mesh:
    """The checked mesh in a file. `parameters` set the constants of a gmsh script."""
    raw = read_raw(path, parameters)
    with _blaming(Path(path)):
        return assemble(raw)


def read_raw(path: Path | str, parameters: Mapping[str, float] | None = None) -> RawMesh:
    """The file's own nodes, cells and fields, of any dimension, such as a boundary mesh."""
    path = Path(path)
    check_file(path)
    with _blaming(path):
        reader = _READERS.get(path.suffix.lower())
        if reader is None:
            raise InputError(f"a mesh file's name must end in one of {', '.join(_READERS)}.")
        if parameters and reader != "geo":
            raise InputError("only a .geo script takes parameters.")
        if not path.stat().st_size:
            raise InputError("the file is empty.")
        read = import_module(f"pyorch._mesh.formats.{reader}").read
        raw: RawMesh = read(path, parameters) if parameters else read(path)
        return raw


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Name the file in every error. Damage can surface as any exception of any parser."""
    try:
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
