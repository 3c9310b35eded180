"""Formulas in the language of TFEL's evaluator, parsed into functions. Nothing is executed.

Python's own grammar will not serve: here `**` groups from the left, the conditional is `a ? b : c`,
`||` binds tighter than `&&`, and `lambda` is a favourite name for a constant.
"""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass

from pyorch._errors import InputError

Lookup = Callable[[str], float]
Node = Callable[[Lookup], float]

_FROM_MATH = (
    "exp exp2 expm1 cbrt sqrt log log10 log2 log1p cosh sinh tanh acosh asinh atanh "
    "sin cos tan acos asin atan erf erfc lgamma"
)
_FUNCTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    **{name: (1, getattr(math, name)) for name in _FROM_MATH.split()},
    "abs": (1, abs),
    "ln": (1, math.log),
    "tgamma": (1, math.gamma),
    "H": (1, lambda x: float(x >= 0)),
    "max": (2, max),
    "min": (2, min),
    "hypot": (2, math.hypot),
    "atan2": (2, math.atan2),
}
_OPERATORS: tuple[dict[str, Callable[[float, float], float]], ...] = (
    {"&&": lambda a, b: bool(a and b)},
    {"||": lambda a, b: bool(a or b)},
    {"==": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv},
)
"""From the loosest binding to the tightest."""
_COMPARISONS = 2

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"\$[0-9]+|(?![0-9])\w+(?:::\w+|\[[0-9]+\]\w*)*"
"""As in E, Norton::theta, a[0]XX, or $2 for a column of data."""
_TOKEN = re.compile(rf"{NUMBER}|{_NAME}|\*\*|[<>=]=|&&|\|\||\S")


@dataclass(frozen=True)
class Formula:
    text: str
    names: frozenset[str]
    _root: Node

    def evaluate(self, lookup: Lookup) -> float:
        try:
            value = float(self._root(lookup))
        except InputError:
            raise
        except (ArithmeticError, ValueError, RecursionError) as error:
            raise InputError(f"the formula '{self.text}' has no value: {error}") from None
        if not math.isfinite(value):
            raise InputError(f"the formula '{self.text}' gives {value}")
        return value


def parse_formula(text: str) -> Formula:
    parser = _Parser(text)
    try:
        root = parser.conditional()
    except RecursionError:
        raise parser.error("it is nested too deeply") from None
    if parser.next == "^":
        raise parser.error("write a power as '**', not '^'")
    if parser.next:
        raise parser.error(f"unexpected '{parser.next}'")
    return Formula(text, frozenset(parser.names), root)


def _apply(function: Callable[..., float], *arguments: Node) -> Node:
    return lambda lookup: function(*(argument(lookup) for argument in arguments))


class _Parser:
    """Recursive descent, one method a level of the grammar."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: set[str] = set()
        self._pending: list[str] = _TOKEN.findall(text.replace("⋅", "*"))[::-1]

    @property
    def next(self) -> str:
        return self._pending[-1] if self._pending else ""

    def error(self, cause: str) -> InputError:
        return InputError(f"cannot read the formula '{self.text}': {cause}")

    def _accept(self, token: str) -> bool:
        found = self.next == token
        if found:
            self._pending.pop()
        return found

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self.error(f"expected '{token}' before {self.next or 'the end'}")

    def conditional(self) -> Node:
        condition = self._binary(0)
        if not self._accept("?"):
            return condition
        if_true = self.conditional()
        self._expect(":")
        if_false = self.conditional()
        return lambda lookup: if_true(lookup) if condition(lookup) else if_false(lookup)

    def _binary(self, level: int) -> Node:
        if level == len(_OPERATORS):
            return self._signed(self._power)
        if level == _COMPARISONS and self._accept("!"):
            return _apply(operator.not_, self._binary(level))
        node = self._binary(level + 1)
        while self.next in _OPERATORS[level]:
            node = _apply(_OPERATORS[level][self._pending.pop()], node, self._binary(level + 1))
        return node

    def _signed(self, operand: Callable[[], Node]) -> Node:
        if self._accept("-"):
            return _apply(operator.neg, operand())
        self._accept("+")
        return operand()

    def _power(self) -> Node:
        node = self._atom()
        while self._accept("**"):
            node = _apply(math.pow, node, self._signed(self._atom))
        return node

    def _atom(self) -> Node:
        if not self._pending:
            raise self.error("it ends too soon")
        token = self._pending.pop()
        if token == "(":
            node = self.conditional()
            self._expect(")")
            return node
        if re.fullmatch(NUMBER, token):
            value = float(token)
            return lambda lookup: value
        if not re.fullmatch(_NAME, token):
            raise self.error(f"unexpected '{token}'")
        if token == "power" and self._accept("<"):
            exponent = self._signed(self._atom)
            self._expect(">")
            return _apply(math.pow, self._atom(), exponent)
        if self._accept("("):
            return self._call(token)
        self.names.add(token)
        return lambda lookup: lookup(token)

    def _call(self, name: str) -> Node:
        if name not in _FUNCTIONS:
            raise self.error(f"no function '{name}'; there are {', '.join(sorted(_FUNCTIONS))}")
        count, function = _FUNCTIONS[name]
        arguments = [self.conditional()]
        while self._accept(","):
            arguments.append(self.conditional())
        self._expect(")")
        if len(arguments) != count:
            raise self.error(f"'{name}' takes {count} argument(s), not {len(arguments)}")
        return _apply(function, *arguments)
