"""Read an .mtest file, one method a keyword."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import cast, get_args

import numpy as np

from pyorch._arrays import Floats
from pyorch._behaviour import Behaviour, library_path, load_behaviour
from pyorch._behaviour.interface import Driver, Hypothesis
from pyorch._errors import InputError
from pyorch._tasks.point import evolution
from pyorch._tasks.point.evolution import Constant, Evolution
from pyorch._tasks.point.mtest.columns import suffixes, variable_names
from pyorch._tasks.point.mtest.rotation import read_rotation
from pyorch._tasks.point.mtest.tokens import Tokens
from pyorch._tasks.point.problem import AXIAL, MAX_STEPS, PLANE, Check, Problem
from pyorch._text import choose, read_text


def read_mtest(path: Path, library: Path | None, driver: Driver | None) -> Problem:
    """`library`, if given, replaces the one that the file names."""
    tokens = Tokens(read_text(path))
    reader = _Reader(tokens, path.parent, library, driver)
    while tokens.next.kind != "end":
        try:
            reader.statement()
        except InputError as error:
            raise InputError(f"{path}, line {tokens.line}: {error}") from None
    try:
        return reader.problem()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _Reader:
    def __init__(
        self, tokens: Tokens, folder: Path, library: Path | None, driver: Driver | None
    ) -> None:
        self._tokens, self._folder, self._library, self._driver = tokens, folder, library, driver
        self._seen: set[str] = set()
        self._hypothesis: Hypothesis = "Tridimensional"
        self._loaded: Behaviour | None = None
        self._axes: Floats = np.eye(3)
        self._times: list[float] = []
        self._known: dict[str, Evolution] = {}
        self._checks: list[Check] = []
        self._once: dict[str, Callable[[], object]] = {
            "@Behaviour": self._read_behaviour,
            "@ModellingHypothesis": self._read_hypothesis,
            "@RotationMatrix": self._read_rotation,
            "@Times": self._read_times,
            # These four change no result.
            "@Author": self._skip_words,
            "@Date": self._skip_words,
            "@Description": tokens.skip_block,
            "@OutputFilePrecision": tokens.count,
        }
        self._repeated: dict[str, Callable[[], object]] = {
            "@MaterialProperty": self._read_property,
            "@ExternalStateVariable": self._read_external_state,
            "@ImposedStrain": lambda: self._read_imposed("E"),
            "@ImposedStress": lambda: self._read_imposed("S"),
            "@Real": lambda: self._define(tokens.string(), Constant(self._number())),
            "@Test": self._read_test,
        }

    def statement(self) -> None:
        word = self._tokens.take()
        handlers = self._once | self._repeated
        keyword = next((name for name in handlers if name.lower() == word.lower()), None)
        if keyword is None:
            what = "is not supported" if word.startswith("@") else "is not a keyword"
            raise InputError(f"{word} {what}. pyorch reads {', '.join(sorted(handlers))}")
        if keyword in self._seen and keyword in self._once:
            raise InputError(f"{keyword} is given twice")
        self._seen.add(keyword)
        handlers[keyword]()
        self._tokens.expect(";")

    def problem(self) -> Problem:
        for keyword in ("@Behaviour", "@Times"):
            if keyword not in self._seen:
                raise InputError(f"{keyword} is missing")
        behaviour, known = self._behaviour, self._known
        external = [name for name in behaviour.external_state_variables if name != "Temperature"]
        missing = [n for n in (*behaviour.material_properties, *external) if n not in known]
        if missing:
            raise InputError(
                f"{behaviour.name} needs a value for {', '.join(missing)}. Its material "
                f"properties are {', '.join(behaviour.material_properties)}"
            )

        def imposed(prefix: str) -> dict[int, Evolution]:
            names = [prefix + suffix for suffix in suffixes(behaviour)]
            return {index: known[name] for index, name in enumerate(names) if name in known}

        return Problem(
            behaviour,
            self._axes,
            {name: known[name] for name in behaviour.material_properties},
            {name: known[name] for name in behaviour.external_state_variables if name in known},
            imposed("E"),
            imposed("S"),
            np.array(self._times),
            checks=tuple(self._checks),
        )

    @property
    def _behaviour(self) -> Behaviour:
        if self._loaded is None:
            raise InputError("@Behaviour must come before this line")
        return self._loaded

    def _read_behaviour(self) -> None:
        tokens = self._tokens
        tokens.option("generic", "Generic")
        named = None if tokens.accept("@library@") else tokens.string()
        library = self._library or self._find_library(named)
        self._loaded = load_behaviour(library, tokens.string(), self._hypothesis, self._driver)
        for name, size in self._loaded.external_state_variables.items():
            if size > 1:
                raise InputError(f"the external state variable {name} is not a scalar")

    def _find_library(self, named: str | None) -> Path:
        if named is None:
            return library_path()
        path = self._find_file(named)
        return library_path() if named == library_path().name and not path.exists() else path

    def _find_file(self, name: str) -> Path:
        """Beside the .mtest file or, as MTest has it, in the working directory."""
        beside = self._folder / name
        return Path(name) if not beside.exists() and Path(name).exists() else beside

    def _read_hypothesis(self) -> None:
        name = choose(self._tokens.string(), get_args(Hypothesis), "modelling hypothesis")
        if self._loaded is not None:
            raise InputError("@ModellingHypothesis must come before @Behaviour")
        self._hypothesis = cast(Hypothesis, name)

    def _read_rotation(self) -> None:
        if not self._behaviour.orthotropic:
            raise InputError(f"{self._behaviour.name} is isotropic and takes no @RotationMatrix")
        self._axes = read_rotation(self._tokens, self._number, self._behaviour.size == 6)

    def _read_times(self) -> None:
        tokens, times = self._tokens, self._times

        def interval() -> None:
            end = self._number()
            count = tokens.count() if times and tokens.accept("in") else 1
            if len(times) + count > MAX_STEPS + 1:
                raise InputError(f"a point test may have at most {MAX_STEPS:,} steps")
            if times and end <= times[-1]:
                raise InputError(f"the times must rise, but {end:g} follows {times[-1]:g}")
            times.extend(np.linspace(times[-1], end, count + 1)[1:].tolist() if times else [end])

        tokens.option("array")
        tokens.braced(interval)
        if len(times) < 2:
            raise InputError("@Times needs at least two times")

    def _read_property(self) -> None:
        form = self._tokens.option("constant", "function")
        names = self._behaviour.material_properties
        self._read_evolution(choose(self._tokens.string(), names, "material property"), form)

    def _read_external_state(self) -> None:
        form = self._tokens.option("evolution", "function")
        name, behaviour = self._tokens.string(), self._behaviour
        if name in behaviour.material_properties:
            raise InputError(f"{name} is a material property: use @MaterialProperty<function>")
        names = list(dict.fromkeys(["Temperature", *behaviour.external_state_variables]))
        self._read_evolution(choose(name, names, "external state variable"), form)

    def _read_imposed(self, prefix: str) -> None:
        form = self._tokens.option("evolution", "function")
        names = [prefix + suffix for suffix in suffixes(self._behaviour)]
        name = choose(self._tokens.string(), names, "component")
        if self._hypothesis in PLANE and name == names[AXIAL]:
            raise InputError(f"{name} cannot be imposed in {self._hypothesis}")
        if (rival := {"E": "S", "S": "E"}[prefix] + name[1:]) in self._known:
            raise InputError(f"{rival} and {name} cannot both be imposed")
        self._read_evolution(name, form)

    def _read_evolution(self, name: str, form: str) -> None:
        tokens = self._tokens

        def pair() -> tuple[float, float]:
            time = self._number()
            tokens.expect(":")
            return time, self._number()

        if form == "function":
            self._define(name, evolution.function(tokens.string(), self._known))
        elif form == "evolution" and tokens.next.text == "{":
            self._define(name, evolution.table(tokens.braced(pair)))
        else:
            self._define(name, Constant(self._number()))

    def _define(self, name: str, value: Evolution) -> None:
        if name in self._known or name == "t":
            raise InputError(f"'{name}' is already defined")
        self._known[name] = value

    def _read_test(self) -> None:
        tokens, behaviour = self._tokens, self._behaviour
        from_file = tokens.option("function", "file") == "file"
        columns = self._read_columns(tokens.string()) if from_file else None
        external = [name for name in behaviour.external_state_variables if name in self._known]

        def reference(separator: bool) -> tuple[str, Callable[[int, float], float]]:
            name = choose(tokens.string(), [*variable_names(behaviour), *external], "variable")
            if separator:
                tokens.expect(":")
            if columns is None:
                formula = evolution.function(tokens.string(), self._known)
                return name, lambda step, time: formula(time)
            if (number := tokens.count()) > len(columns):
                raise InputError(f"the reference file has only {len(columns)} columns")
            column = columns[number - 1]
            return name, lambda step, time: column[step] if step < len(column) else math.nan

        several = tokens.next.text == "{"
        references = tokens.braced(lambda: reference(True)) if several else [reference(False)]
        if (tolerance := self._number()) < 0:
            raise InputError("the tolerance of a @Test cannot be negative")
        self._checks += [Check(name, expected, tolerance) for name, expected in references]

    def _read_columns(self, name: str) -> Floats:
        lines = read_text(self._find_file(name)).splitlines()
        try:
            return np.loadtxt(lines, ndmin=2, unpack=True)
        except ValueError as error:
            raise InputError(f"{name} is not a table of numbers: {error}") from None

    def _number(self) -> float:
        if self._tokens.next.kind == "string":
            text = self._tokens.string()
        else:
            text = self._tokens.take("number", "a number, or a formula in quotes")
        return evolution.constant_value(text, self._known)

    def _skip_words(self) -> None:
        while self._tokens.next.text != ";" and not self._tokens.next.text.startswith("@"):
            self._tokens.take(what="';'")
