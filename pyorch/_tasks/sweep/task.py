"""One case of a sweep, resolved, with the key under which its result is kept."""

import hashlib
import json
import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from pyorch._case import Case
from pyorch._case.load import PATH_KEYS, find_file
from pyorch._case.overrides import apply_overrides
from pyorch._errors import InputError, blame
from pyorch._materials.behaviour import library_path
from pyorch._mesh.series import series_digest
from pyorch._ogs.opening import open_source
from pyorch._point.build import build_problem
from pyorch._point.schema import load_point
from pyorch._results.sweep import Kind
from pyorch._tasks.sweep.schema import Combination, Settings
from pyorch._text import read_bytes
from pyorch._version import __version__

KEY_LENGTH = 16
_NOT_IN_KEY = ("name", "mesh.file", "mesh.in_memory", "model.library", "solver.threads")


@dataclass(frozen=True)
class Task:
    """`settings` is the whole case or point file, with its defaults and with absolute paths."""

    kind: Kind
    settings: Settings
    inputs: dict[str, str]
    """What `Inputs.of` gave when the sweep started."""
    key: str

    @property
    def threads(self) -> int | None:
        """The threads that the case itself asks for."""
        threads: int | None = self.settings["solver"].get("threads")
        return threads


class Inputs:
    """Fingerprints of what lies outside the settings. Each file is read once."""

    def __init__(self) -> None:
        self._digests: dict[str, str] = {}
        self._told: set[str] = set()

    def tell(self, notices: Iterable[str]) -> None:
        """Warn of what reading an input brought up, once however many cases share it."""
        for notice in notices:
            if notice not in self._told:
                self._told.add(notice)
                logging.getLogger("pyorch").warning("%s", notice)

    def of(self, settings: Settings) -> dict[str, str]:
        found = {"version of pyorch": __version__}
        if library := settings["model"].get("library"):
            found["library"] = self.file(Path(library))
        if series := settings.get("temperature", {}).get("series"):
            found["temperature series"] = series_digest(Path(series))
        if settings.get("mesh", {}).keys() & {"file", "in_memory"}:
            with blame("mesh"):
                found["mesh"] = self._mesh(settings)
        return found

    def file(self, path: Path) -> str:
        if str(path) not in self._digests:
            self._digests[str(path)] = hashlib.sha256(read_bytes(path)).hexdigest()
        return self._digests[str(path)]

    def _mesh(self, settings: Settings) -> str:
        """Of the mesh as read, since .xdmf, .geo and .inp files keep parts of it in others."""
        source = Case.model_validate(settings).mesh
        name = repr(source)
        if name not in self._digests or source.in_memory is not None:
            text = json.dumps(source.build(), default=_stand_in, sort_keys=True)
            self._digests[name] = hashlib.sha256(text.encode()).hexdigest()
        return self._digests[name]


def _stand_in(part: Any) -> object:
    """What JSON takes in place of an array, or of a dataclass of arrays."""
    if isinstance(part, np.ndarray):
        return [part.shape, hashlib.sha256(part.tobytes()).hexdigest()]
    found = {each.name: getattr(part, each.name) for each in fields(part) if each.name != "ranks"}
    # Without names, a mesh keeps the digest that stored sweeps have for it.
    return {name: each for name, each in found.items() if name != "component_names" or each}


def resolve(
    kind: Kind, combination: Combination, folder: Path, overrides: Settings, inputs: Inputs
) -> Task:
    """Check one case. Paths in the sweep start from its `folder`; `overrides` come last."""
    base = combination.base
    if isinstance(base, str):
        beside = find_file(folder / base.replace("\\", "/"))
        is_file = kind == "point" or beside.is_file() or beside.suffix
        base = str(beside) if is_file else base
    changes = _anchored(combination.overrides, folder) | _anchored(overrides, Path.cwd())
    if kind == "case":
        source = open_source(base, changes)
        inputs.tell(source.notices)
        settings = source.case.to_dict()
    else:
        if isinstance(base, str) and base.lower().endswith(".mtest"):
            raise InputError(f"{base}: an .mtest file has no keys to vary: write a point file")
        point = load_point(base, changes)
        build_problem(point)
        settings = point.model_dump(mode="json", exclude_none=True)
    found = inputs.of(settings)
    return Task(kind, settings, found, _key(settings, found, inputs))


def _anchored(settings: Mapping[str, Any], folder: Path, prefix: str = "") -> Settings:
    """The settings with their paths made absolute."""
    anchored = dict(settings)
    for key, value in settings.items():
        dotted = f"{prefix}{key}".lower()
        if isinstance(value, Mapping):
            anchored[key] = _anchored(value, folder, f"{dotted}.")
        elif dotted in map(".".join, PATH_KEYS.items()) and isinstance(value, str | os.PathLike):
            anchored[key] = str(folder / Path(value).expanduser())
    return anchored


def _key(settings: Settings, found: dict[str, str], inputs: Inputs) -> str:
    """Covers all that can change the answer. Names, paths and the number of threads cannot."""
    decisive = apply_overrides(settings, dict.fromkeys(_NOT_IN_KEY))
    fingerprints = {"library": inputs.file(library_path())} | found
    text = json.dumps([decisive, fingerprints], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:KEY_LENGTH]
