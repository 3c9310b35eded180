"""The sweep file, and the combinations of settings that it stands for."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pyorch._case.overrides import apply_overrides
from pyorch._case.schema.tables import Table, validate
from pyorch._errors import InputError
from pyorch._results.sweep import Kind
from pyorch._text import read_toml

MAX_CASES = 10_000
_BUNDLED = Path(__file__).with_name("bundled")

Settings = dict[str, Any]


def flatten(table: Any) -> Any:
    """Make dotted keys of the nested tables that TOML reads `material.angle = 45` as.

    A key that is dotted already keeps its value whole, so that it can replace a table.
    """
    if not isinstance(table, Mapping):
        return table
    flat: Settings = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping) and value and "." not in str(key)
        inner = flatten(value) if nested else {"": value}
        for rest, leaf in inner.items():
            dotted = f"{key}.{rest}" if rest else key
            if dotted in flat:
                raise ValueError(f"{dotted} is given twice")
            flat[dotted] = leaf
    return flat


def _as_bases(value: Any) -> list[Any]:
    bases = value if isinstance(value, list) else [value]
    bases = [str(base) if isinstance(base, Path) else base for base in bases]
    if not bases or not all(isinstance(base, str | Mapping) for base in bases):
        raise ValueError("needs a file, a bundled name, or a list of them")
    return bases


_Bases = Annotated[list[Any], BeforeValidator(_as_bases)]
DottedSettings = Annotated[Settings, BeforeValidator(flatten)]


@dataclass(frozen=True)
class Combination:
    """One case: `base` with the `overrides`, of which the `parameters` tell it from the others."""

    base: str | Settings
    overrides: Settings
    parameters: Settings


class SweepFile(Table):
    """Every base is run with every entry of `list`, at every point of `grid`, on top of `set`."""

    case: _Bases | None = None
    point: _Bases | None = None
    fixed: DottedSettings = Field(default={}, alias="set")
    grid: DottedSettings = Field(default={})
    entries: list[DottedSettings] = Field(default=[{}], alias="list", min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.case is None) == (self.point is None):
            raise ValueError('say what to vary: either case = "...", or point = "..."')
        for key, values in self.grid.items():
            if not isinstance(values, list) or not values:
                raise ValueError(f"grid.{key} needs a list of values, not {values!r}")
        listed = {key.lower() for entry in self.entries for key in entry}
        if both := [key for key in self.grid if key.lower() in listed]:
            raise ValueError(f"{both[0]} is in both grid and list: vary it in only one")
        count = math.prod(map(len, [self.bases, self.entries, *self.grid.values()]))
        if count > MAX_CASES:
            raise ValueError(f"the sweep has {count:,} cases, and the limit is {MAX_CASES:,}")
        return self

    @property
    def kind(self) -> Kind:
        return "case" if self.case else "point"

    @property
    def bases(self) -> list[Any]:
        return self.case or self.point or []

    def combinations(self) -> Iterator[Combination]:
        alone = len(self.bases) == 1 and (self.grid or any(self.entries))
        for (index, base), entry, *values in itertools.product(
            enumerate(self.bases), self.entries, *self.grid.values()
        ):
            varied = {**entry, **dict(zip(self.grid, values, strict=True))}
            name = base if isinstance(base, str) else base.get("name", f"{self.kind} {index}")
            parameters = varied if alone else {self.kind: name, **varied}
            fixed = {key: value for key, value in self.fixed.items() if key not in varied}
            yield Combination(base, fixed | varied, parameters)


def read_sweep(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[SweepFile, str, Path]:
    """The sweep, its name, and the folder that its paths start from."""
    if isinstance(source, Mapping):
        return validate(SweepFile, apply_overrides(source, None), "the sweep"), "sweep", Path.cwd()
    path = Path(source)
    bundled = {file.stem: file for file in sorted(_BUNDLED.glob("*.toml"))}
    if not path.is_file() and not path.suffix:
        if str(source).lower() not in bundled:
            raise InputError(f"{source} is not a file or a bundled sweep ({', '.join(bundled)})")
        path = bundled[str(source).lower()]
    return validate(SweepFile, read_toml(path), path), path.stem, path.parent.absolute()
