"""The words of an .mtest file, which follows C's rules for comments and strings."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from pyorch._errors import InputError
from pyorch._point.formula import NUMBER

T = TypeVar("T")

_TOKEN = re.compile(
    rf"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)
    |(?P<string>'[^'\n]*'|"[^"\n]*")
    |(?P<number>[-+]?{NUMBER})
    |(?P<word>@\w+@?|\w+|/\*|.)""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def _substituted(token: Token, substitutions: Mapping[str, object]) -> Token:
    for name, value in substitutions.items():
        if token.kind == "string":
            token = token._replace(text=token.text.replace(name, str(value)))
        elif token.text == name and isinstance(value, bool):
            return Token("word", str(value).lower(), token.line)
        elif token.text == name and isinstance(value, int | float):
            return Token("number", str(value), token.line)
        elif token.text == name:
            return Token("string", f"'{value}'", token.line)
    return token


class Tokens:
    """A cursor over the tokens. `line` is that of the last one taken."""

    def __init__(self, text: str, substitutions: Mapping[str, object]) -> None:
        tokens = []
        line = 1
        for match in _TOKEN.finditer(text):
            if match.lastgroup != "skip":
                token = Token(str(match.lastgroup), match.group(), line)
                tokens.append(_substituted(token, substitutions))
            line += match.group().count("\n")
        self._end = Token("end", "", tokens[-1].line if tokens else 1)
        self._pending = tokens[::-1]
        self.line = 1

    @property
    def next(self) -> Token:
        return self._pending[-1] if self._pending else self._end

    def take(self, kind: str | None = None, what: str = "more") -> str:
        token = self.next
        if token.kind == "end" or kind not in (None, token.kind):
            raise self._unexpected(what)
        self.line = token.line
        return self._pending.pop().text

    def accept(self, text: str) -> bool:
        found = self.next.text == text
        if found:
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self._unexpected(f"'{text}'")

    def string(self) -> str:
        return self.take("string", "a quoted string")[1:-1]

    def count(self) -> int:
        text = self.take("number", "a whole number")
        if not text.isdigit() or int(text) == 0:
            raise InputError(f"expected a whole number above zero, found {text}")
        return int(text)

    def boolean(self) -> bool:
        if self.next.text not in ("true", "false"):
            raise self._unexpected("true or false")
        return self.take() == "true"

    def opens(self, depth: int) -> bool:
        """Whether the next `depth` tokens are all opening braces."""
        return [token.text for token in self._pending[-depth:]] == ["{"] * depth

    def option(self, *supported: str) -> str:
        """The word in <angle brackets>, or the first of `supported` if there are none."""
        if not self.accept("<"):
            return supported[0]
        option = self.take("word", "an option")
        if option not in supported:
            raise InputError(f"<{option}> is not supported; use <{'>, <'.join(supported)}>")
        if self.accept(","):
            raise InputError(f"the wrapper {self.take()} is not supported")
        self.expect(">")
        return option

    def braced(self, item: Callable[[], T]) -> list[T]:
        """The items of `{a, b, ...}`."""
        self.expect("{")
        items = [item()]
        while self.accept(","):
            items.append(item())
        self.expect("}")
        return items

    def skip_statement(self) -> None:
        """Up to its semicolon. If that is missing, the next statement must not go with it."""
        depth = 0
        while depth > 0 or not re.fullmatch(r";|@\w+", self.next.text):
            depth += {"{": 1, "}": -1}.get(self.take(what="'}'" if depth else "';'"), 0)

    def _unexpected(self, what: str) -> InputError:
        found = self.next.text or "the end of the file"
        if re.fullmatch(r"@\w+@", found):
            return InputError(f"{found} has no value: give it one with --set {found}=VALUE")
        return InputError(f"expected {what}, found {found}")
