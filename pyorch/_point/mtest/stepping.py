"""The statements of an .mtest file that say how a step is divided."""

from dataclasses import replace

from pyorch._errors import InputError
from pyorch._point.mtest.values import Values
from pyorch._point.substeps import SubSteps
from pyorch._text import choose


class Stepping:
    def __init__(self, values: Values) -> None:
        self._values, self._tokens = values, values.tokens
        self.sub_steps = SubSteps()

    def read_dynamic(self) -> None:
        self.sub_steps = replace(self.sub_steps, dynamic=self._tokens.boolean())

    def read_least_factor(self) -> None:
        if (factor := self._positive()) >= 1:
            raise InputError("the factor must be below 1")
        self.sub_steps = replace(self.sub_steps, least_factor=factor)

    def read_shortest(self) -> None:
        self.sub_steps = replace(self.sub_steps, shortest=self._positive())

    def read_longest(self) -> None:
        self.sub_steps = replace(self.sub_steps, longest=self._positive())

    def read_frequency(self) -> None:
        name = choose(self._tokens.string(), ("UserDefinedTimes", "EveryPeriod"), "frequency")
        self.sub_steps = replace(self.sub_steps, recorded=name == "EveryPeriod")

    def _positive(self) -> float:
        if (value := self._values.number()) <= 0:
            raise InputError(f"expected a number above zero, found {value:g}")
        return value
