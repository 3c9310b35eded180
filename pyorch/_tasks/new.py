"""Starting a case file, from a bundled case or an OpenGeoSys project."""

from pathlib import Path

from pyorch._case.load import bundled_cases
from pyorch._case.schema.case import case_text
from pyorch._errors import InputError
from pyorch._mesh import save_mesh
from pyorch._results.files import atomic_path, write_text
from pyorch._tasks.run import open_case
from pyorch._text import choose


def new_case(name: str, source: str | None, output: Path | None) -> Path:
    """Write NAME.toml, or `output`. With no `source`, the name may itself be one."""
    if source is None and _is_project(name):
        source, name = name, Path(name).stem
    bundled = bundled_cases()
    source = source or (name.lower() if name.lower() in bundled else "tension-coarse")
    path = output or Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    _refuse_existing(path)
    if _is_project(source):
        mesh_path = path.with_name(f"{path.stem}-mesh.vtu")
        _refuse_existing(mesh_path)
        case = open_case(source)
        text = case_text(case, mesh_path.name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(mesh_path) as temporary:
            save_mesh(case.mesh.build(), temporary)
    else:
        text = bundled[choose(source, bundled, "bundled case")].read_text(encoding="utf-8")
        path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, text)
    return path


def _is_project(name: str) -> bool:
    return name.lower().endswith((".prj", ".xml"))


def _refuse_existing(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} exists already: choose another name, or remove it")
