"""The statements of an .mtest file that choose the behaviour and give it its inputs."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import cast, get_args

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.behaviour import Behaviour, library_path, load_behaviour
from pyorch._materials.behaviour.interface import Driver, Hypothesis
from pyorch._materials.behaviour.parameters import (
    BOUNDS_POLICIES,
    default_parameters,
    with_parameters,
)
from pyorch._point.evolution import Constant, Evolution
from pyorch._point.mtest.columns import component_names
from pyorch._point.mtest.thermal import EXPANSIONS
from pyorch._point.mtest.values import EVOLUTION_FORMS, Values
from pyorch._text import choose


class Material:
    def __init__(self, values: Values, library: Path | None, driver: Driver | None) -> None:
        self._values, self._tokens = values, values.tokens
        self._library, self._driver = library, driver
        self._hypothesis: Hypothesis = "Tridimensional"
        self._loaded: Behaviour | None = None
        self._parameters: dict[str, float] = {}
        self._bounds_policy: str | None = None

    @property
    def behaviour(self) -> Behaviour:
        if self._loaded is None:
            raise InputError("@Behaviour must come before this line")
        return self._loaded

    def read_hypothesis(self) -> None:
        name = choose(self._tokens.string(), get_args(Hypothesis), "modelling hypothesis")
        if self._loaded is not None:
            raise InputError("@ModellingHypothesis must come before @Behaviour")
        self._hypothesis = cast(Hypothesis, name)

    def read_behaviour(self) -> None:
        tokens = self._tokens
        tokens.option("generic", "Generic")
        named = None if tokens.accept("@library@") else tokens.string()
        library = self._library or self._find_library(named)
        self._loaded = load_behaviour(library, tokens.string(), self._hypothesis, self._driver)
        for name, value in default_parameters(self._loaded).items():
            self._values.define(f"{self._loaded.name}::{name}", Constant(value))

    def _find_library(self, named: str | None) -> Path:
        if named is None:
            return library_path()
        path = self._values.find_file(named)
        return library_path() if named == library_path().name and not path.exists() else path

    def read_parameter(self) -> None:
        name = choose(self._tokens.string(), default_parameters(self.behaviour), "parameter")
        self._parameters[name] = self._values.number()

    def read_bounds_policy(self) -> None:
        self._bounds_policy = choose(self._tokens.string(), BOUNDS_POLICIES, "policy")

    def read_property(self) -> None:
        form = self._tokens.option("constant", "function")
        names = dict.fromkeys([*self.behaviour.material_properties, *EXPANSIONS])
        name = choose(self._tokens.string(), names, "material property")
        self._values.define(name, self._values.evolution(form))

    def read_external_state(self) -> None:
        """A scalar, one component of a tensor, or all its components in braces."""
        values, tokens = self._values, self._tokens
        form, name = tokens.option(*EVOLUTION_FORMS), tokens.string()
        if name in self.behaviour.material_properties:
            raise InputError(f"{name} is a material property: use @MaterialProperty<function>")
        wholes = {"Temperature": ["Temperature"]} | self.external_components()
        choices = {part: [part] for parts in wholes.values() for part in parts} | wholes
        name = choose(name, choices, "external state variable")
        if (parts := choices[name]) == [name]:
            return values.define(name, values.evolution(form))
        histories = tokens.braced(lambda: values.evolution(form))
        if len(histories) != len(parts):
            raise InputError(f"{name} has {len(parts)} components, not {len(histories)}")
        for part, history in zip(parts, histories, strict=True):
            values.define(part, history)
        return None

    def external_components(self) -> dict[str, list[str]]:
        names = component_names(self.behaviour, "ExternalStateVariables")
        return {name: names.get(name, [name]) for name in self.behaviour.external_state_variables}

    def configured(self) -> Behaviour:
        """The behaviour with the file's parameters. All its inputs must be known by now."""
        behaviour = self.behaviour
        external = [part for parts in self.external_components().values() for part in parts]
        needed = [*behaviour.material_properties, *(n for n in external if n != "Temperature")]
        if missing := [name for name in needed if name not in self._values.known]:
            raise InputError(
                f"{behaviour.name} needs a value for {', '.join(missing)}. Its material "
                f"properties are {', '.join(behaviour.material_properties) or 'none'}"
            )
        return with_parameters(behaviour, self._parameters, self._bounds_policy)

    def external_state(self) -> dict[str, Callable[[float], float | Floats]]:
        known = self._values.known
        return {
            name: known[parts[0]] if len(parts) == 1 else _tensor([known[part] for part in parts])
            for name, parts in self.external_components().items()
            if parts[0] in known
        }


def _tensor(components: Sequence[Evolution]) -> Callable[[float], Floats]:
    return lambda time: np.array([at(time) for at in components])
