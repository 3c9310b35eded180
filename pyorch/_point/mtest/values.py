"""Numbers, histories and columns of data, as the statements of an .mtest file give them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._point import evolution
from pyorch._point.evolution import Constant, Evolution
from pyorch._point.formula import parse_formula
from pyorch._point.mtest.tokens import Tokens
from pyorch._text import read_text

EVOLUTION_FORMS = ("evolution", "function", "data", "file")


class Values:
    """Reads values from `tokens`, and keeps in `known` those that the file has named."""

    def __init__(self, tokens: Tokens, folder: Path) -> None:
        self.tokens = tokens
        self.known: dict[str, Evolution] = {}
        self._folder = folder

    def define(self, name: str, value: Evolution) -> None:
        if name in self.known or name == "t":
            raise InputError(f"'{name}' is already defined")
        self.known[name] = value

    def read_real(self) -> None:
        self.define(self.tokens.string(), Constant(self.number()))

    def read_evolution(self) -> None:
        form = self.tokens.option(*EVOLUTION_FORMS)
        self.define(self.tokens.string(), self.evolution(form))

    def number(self) -> float:
        if self.tokens.next.kind == "string":
            text = self.tokens.string()
        else:
            text = self.tokens.take("number", "a number, or a formula in quotes")
        return evolution.constant_value(text, self.known)

    def vector(self, size: int) -> Floats:
        numbers = self.tokens.braced(self.number)
        if len(numbers) != size:
            raise InputError(f"expected {size} numbers in braces, found {len(numbers)}")
        return np.array(numbers)

    def evolution(self, form: str) -> Evolution:
        tokens = self.tokens

        def pair() -> tuple[float, float]:
            time = self.number()
            tokens.expect(":")
            return time, self.number()

        if form == "function":
            return evolution.function(tokens.string(), self.known)
        if form in ("data", "file"):
            column = self.data()
            tokens.expect("using")
            times = column()
            tokens.expect(":")
            return evolution.table(list(zip(times, column(), strict=True)))
        if form == "evolution" and tokens.next.text == "{":
            return evolution.table(tokens.braced(pair))
        return Constant(self.number())

    def data(self) -> Callable[[], list[float]]:
        """Reads a file's name. The result reads a column's number, or a formula of $1, $2 ..."""
        name = self.tokens.string()
        lines = read_text(self.find_file(name)).splitlines()
        if not any(line.partition("#")[0].strip() for line in lines):
            raise InputError(f"{name} holds no numbers")
        try:
            table = np.loadtxt(lines, ndmin=2)
        except ValueError as error:
            raise InputError(f"{name} is not a table of numbers: {error}") from None

        def lookup(symbol: str, row: Floats) -> float:
            if not symbol.startswith("$"):
                return evolution.constant_value(symbol, self.known)
            if not 1 <= int(symbol[1:]) <= len(row):
                raise InputError(f"{name} has no column {symbol[1:]}: it has {len(row)} columns")
            return float(row[int(symbol[1:]) - 1])

        def column() -> list[float]:
            tokens = self.tokens
            text = tokens.string() if tokens.next.kind == "string" else f"${tokens.count()}"
            formula = parse_formula(text)
            return [formula.evaluate(partial(lookup, row=row)) for row in table]

        return column

    def find_file(self, name: str) -> Path:
        """Beside the .mtest file or, as MTest has it, in the working directory."""
        beside = self._folder / name
        return Path(name) if not beside.exists() and Path(name).exists() else beside
