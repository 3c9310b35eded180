"""Finding and reading a case."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyorch._case.overrides import apply_overrides
from pyorch._case.schema.case import Case
from pyorch._case.schema.tables import validate
from pyorch._errors import InputError, blame
from pyorch._mesh import Mesh
from pyorch._text import check_file, choose, read_toml

CaseSource = str | os.PathLike[str] | Mapping[str, Any] | Case
_BUNDLED = Path(__file__).with_name("bundled")
PATH_KEYS = {"mesh": "file", "model": "library", "temperature": "series"}


def bundled_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.toml"))}


def find_case_file(source: str | os.PathLike[str]) -> Path:
    """The file of that name if there is one, else the bundled case."""
    path = find_file(Path(source))
    if path.is_file() or path.suffix or len(path.parts) != 1:
        check_file(path)
        return path
    if (with_suffix := path.with_suffix(".toml")).is_file() and path.name not in bundled_cases():
        return with_suffix
    with blame(f"there is no file {path}"):
        return bundled_cases()[choose(path.name, bundled_cases(), "bundled case")]


def find_file(path: Path) -> Path:
    """`path`, respelt where it was written on a system that ignores letter case."""
    path = path.expanduser()
    if os.path.exists(path) or path.parent == path:  # noqa: PTH110 (it takes any name)
        return path
    parent = find_file(path.parent)
    alike = [other for other in parent.glob("*") if other.name.lower() == path.name.lower()]
    return alike[0] if len(alike) == 1 else parent / path.name


def load_case(source: CaseSource, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case, without making its mesh.

    Args:
        source: A case file, a bundled name, a dict laid out as the file is, or a `Case`.
        overrides: New values by dotted key, where `None` removes a key. Paths, here too, are
            relative to the case's file, or else to the working directory.

    Example:
        >>> case = pyorch.load_case("tension-coarse", {"material.angle": 45})
        >>> case.material[0].angle
        45.0
    """
    if isinstance(source, Case):
        if not overrides:
            return source
        return case_from_data(source.to_dict(), overrides, source._origin, Path())
    if isinstance(source, Mapping):
        return case_from_data(source, overrides, "case", Path())
    path = find_case_file(source)
    if path.suffix.lower() == ".prj":
        raise InputError(f"{path} is an OpenGeoSys project: `pyorch new {path}` makes it a case")
    if path.parent == _BUNDLED:
        return case_from_data(read_toml(path), overrides, path.stem, Path())
    return case_from_data(read_toml(path), overrides, str(path), path.parent)


def case_from_data(
    data: Mapping[str, Any], overrides: Mapping[str, Any] | None, origin: str, folder: Path
) -> Case:
    if isinstance(data.get("mesh"), Mesh):  # so that an override can add to it
        data = {**data, "mesh": {"in_memory": data["mesh"]}}
    with blame(origin):
        data = apply_overrides(data, overrides)
    if not any(str(key).lower() == "name" for key in data):
        data["name"] = Path(origin).stem
    for table_name, table in data.items():
        for key, value in table.items() if isinstance(table, dict) else []:
            is_path = PATH_KEYS.get(str(table_name).lower()) == str(key).lower()
            if is_path and isinstance(value, str | os.PathLike):
                path = Path(os.fspath(value).replace("\\", "/")).expanduser()
                table[key] = str(find_file(folder / path).absolute())
    case = validate(Case, data, origin)
    case._origin = origin
    return case
