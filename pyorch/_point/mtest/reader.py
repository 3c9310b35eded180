"""Read an .mtest file: hand each statement to its reader, and put the problem together."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from pyorch._errors import InputError
from pyorch._materials.behaviour.interface import Driver
from pyorch._point.mtest.checks import read_checks
from pyorch._point.mtest.keywords import REMARKS, SOLVER_AND_OUTPUT, SYNONYMS
from pyorch._point.mtest.loading import Loading
from pyorch._point.mtest.material import Material
from pyorch._point.mtest.stepping import Stepping
from pyorch._point.mtest.thermal import thermal_strain
from pyorch._point.mtest.tokens import Tokens
from pyorch._point.mtest.values import Values
from pyorch._point.problem import Check, Problem, Start
from pyorch._text import read_text


def read_mtest(
    path: Path,
    library: Path | None,
    driver: Driver | None,
    substitutions: Mapping[str, object] | None = None,
) -> Problem:
    """`library`, if given, replaces the file's. `substitutions` gives a value to each @name@."""
    tokens = Tokens(read_text(path), substitutions or {})
    reader = _Reader(Values(tokens, path.parent), library, driver)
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
    def __init__(self, values: Values, library: Path | None, driver: Driver | None) -> None:
        self._values = values
        self._material = material = Material(values, library, driver)
        self._loading = loading = Loading(values, material)
        self._stepping = stepping = Stepping(values)
        self._checks: list[Check] = []
        self._expands = True
        self._seen: dict[str, None] = {}
        self._once: dict[str, Callable[[], None]] = {
            "@Behaviour": material.read_behaviour,
            "@ModellingHypothesis": material.read_hypothesis,
            "@HandleThermalExpansion": self._read_expansion,
            "@RotationMatrix": loading.read_rotation,
            "@Times": loading.read_times,
            "@Strain": lambda: loading.read_initial("Strain"),
            "@Stress": lambda: loading.read_initial("Stress"),
            "@DynamicTimeStepScaling": stepping.read_dynamic,
            "@MinimalTimeStepScalingFactor": stepping.read_least_factor,
            "@MinimalTimeStep": stepping.read_shortest,
            "@MaximalTimeStep": stepping.read_longest,
            "@OutputFrequency": stepping.read_frequency,
        }
        self._readers = self._once | {
            "@Real": values.read_real,
            "@Evolution": values.read_evolution,
            "@MaterialProperty": material.read_property,
            "@ExternalStateVariable": material.read_external_state,
            "@Parameter": material.read_parameter,
            "@OutOfBoundsPolicy": material.read_bounds_policy,
            "@InternalStateVariable": loading.read_state_variable,
            "@ImposedStrain": lambda: loading.read_imposed("Strain"),
            "@ImposedStress": lambda: loading.read_imposed("Stress"),
            "@Test": lambda: self._checks.extend(read_checks(values, material)),
        }
        keywords = (*self._readers, *REMARKS, *SOLVER_AND_OUTPUT, *SYNONYMS)
        self._keywords = {name.lower(): SYNONYMS.get(name, name) for name in keywords}

    def statement(self) -> None:
        tokens = self._values.tokens
        if (word := tokens.take()) == ";":
            return
        keyword = self._keywords.get(word.lower())
        if keyword is None:
            what = "is not supported" if word.startswith("@") else "is not a keyword"
            raise InputError(f"{word} {what}. pyorch reads {', '.join(sorted(self._readers))}")
        if keyword in self._seen and keyword in self._once:
            raise InputError(f"{keyword} is given twice")
        self._seen[keyword] = None
        self._readers.get(keyword, tokens.skip_statement)()
        tokens.expect(";")

    def _read_expansion(self) -> None:
        self._expands = self._values.tokens.boolean()

    def problem(self) -> Problem:
        for keyword in ("@Behaviour", "@Times"):
            if keyword not in self._seen:
                raise InputError(f"{keyword} is missing")
        behaviour, loading, known = self._material.configured(), self._loading, self._values.known
        passed = ", ".join(keyword for keyword in self._seen if keyword in SOLVER_AND_OUTPUT)
        return Problem(
            behaviour,
            loading.axes,
            {name: known[name] for name in behaviour.material_properties},
            self._material.external_state(),
            loading.imposed["Strain"],
            loading.imposed["Stress"],
            np.array(loading.times),
            checks=tuple(self._checks),
            start=Start(
                loading.initial.get("Strain"),
                loading.initial.get("Stress"),
                loading.initial_variables,
            ),
            thermal_strain=thermal_strain(behaviour, known) if self._expands else None,
            sub_steps=self._stepping.sub_steps,
            notices=(f"Passed over, as pyorch has its own solver and output: {passed}",)
            if passed
            else (),
        )
