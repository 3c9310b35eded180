"""The fit file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from pyorch._case.overrides import apply_overrides
from pyorch._case.schema.tables import Count, Number, Table, as_list, as_number, validate
from pyorch._results.measured import Measured
from pyorch._tasks.sweep.schema import DottedSettings, Settings, flatten
from pyorch._text import read_toml


def _as_base(value: Any) -> Any:
    if not isinstance(value, str | os.PathLike | Mapping):
        raise ValueError("needs a case file or a bundled name")
    return value if isinstance(value, Mapping) else os.fspath(value)


def _as_bounds(value: Any) -> list[float]:
    if not (
        isinstance(value, list) and len(value) == 2 and as_number(value[0]) < as_number(value[1])
    ):
        raise ValueError(f"needs its bounds, as [lowest, highest], not {value!r}")
    return value


_Base = Annotated[str | Settings, BeforeValidator(_as_base)]
_Bounds = Annotated[list[float], BeforeValidator(_as_bounds)]


class Experiment(Table):
    """A [[test]]: a case, and what was measured on it."""

    name: str | None = None
    case: _Base | None = None
    fixed: DottedSettings = Field(default={}, alias="set")
    curve: Measured | None = None
    peak: Number | None = None
    measures: dict[str, Number] = Field(default={})
    scatter: Annotated[Number, Field(gt=0, lt=1)] = 0.03
    check: StrictBool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.curve is None and not self.numbers():
            raise ValueError("nothing is measured: give curve, peak or measures")
        if self.peak is not None and "peak_force" in self.measures:
            raise ValueError("peak and measures.peak_force are the same: give one")
        if zero := [n for n, value in self.numbers().items() if value == 0 and "angle" not in n]:
            raise ValueError(f"{zero[0]} is 0, and so has no relative error to fit")
        return self

    def numbers(self) -> dict[str, float]:
        return ({} if self.peak is None else {"peak_force": self.peak}) | self.measures


class FitFile(Table):
    case: _Base | None = None
    fixed: DottedSettings = Field(default={}, alias="set")
    fit: Annotated[dict[str, _Bounds], BeforeValidator(flatten), Field(min_length=1)]
    test: Annotated[list[Experiment], BeforeValidator(as_list), Field(min_length=1)]
    max_trials: Count = 25

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index, test in enumerate(self.test):
            if self.case is None and test.case is None:
                raise ValueError(f"test.{index} has no case: give `case` there, or at the top")
            if both := [key for key in test.fixed if self.fits(key)]:
                raise ValueError(
                    f"{both[0]} is fitted to all tests, so test.{index} cannot set it. To choose "
                    "where the search starts, put it in the file's own [set]"
                )
        if all(test.check for test in self.test):
            raise ValueError("every test has check = true, which leaves none to fit")
        return self

    def fits(self, key: str) -> bool:
        return key.lower() in map(str.lower, self.fit)

    def names(self) -> list[str]:
        """A different one for each test."""
        names = [
            test.name
            or (test.curve and (test.curve.name or Path(test.curve.file).stem))
            or ", ".join(f"{key.rsplit('.')[-1]} = {value}" for key, value in test.fixed.items())
            or f"test {index}"
            for index, test in enumerate(self.test)
        ]
        return [
            f"{n} ({names[: i + 1].count(n)})" if names.count(n) > 1 else n
            for i, n in enumerate(names)
        ]


def read_fit(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[FitFile, str, Path]:
    """The fit, its name, and the folder that its paths start from."""
    if isinstance(source, Mapping):
        return validate(FitFile, apply_overrides(source, None), "the fit"), "fit", Path.cwd()
    path = Path(source).expanduser()
    return validate(FitFile, read_toml(path), path), path.stem, path.parent.absolute()
