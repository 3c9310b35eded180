"""Changing the keys of an input file from outside, by their dotted names."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pyorch._errors import InputError
from pyorch._text import MAX_DEPTH, parse_toml


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `key.path=value` strings. A value is TOML where it can be, and else plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {assignment}: write key=value, as in material.angle=45")
        try:
            overrides[key] = parse_toml(f"value = {text}")["value"]
        except ValueError as error:
            if text[0] in "[{":
                raise InputError(f"--set {assignment[:200]}: not a TOML list or table") from error
            overrides[key] = _number_or_text(text)
    return overrides


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)  # TOML refuses .5 and 5.
    except ValueError:
        return text


def apply_overrides(data: Mapping[str, Any], overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    """A copy of `data` with each dotted key set, or removed where its value is None.

    In a list, a part of the key is an index from 0 or `*` for all; a list of one table needs
    neither.
    """
    result: dict[str, Any] = _plain_copy(data)
    for key, value in (overrides or {}).items():
        parts = re.sub(r"\[(-?\d+|\*)\]", r".\1", key).split(".")
        if not all(parts) or len(parts) > MAX_DEPTH:
            raise InputError(
                f"cannot set {key[:200]!r}: write a dotted key, such as material.angle"
            )
        _assign(result, parts, value, key)
    return result


def _plain_copy(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain_copy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain_copy(item) for item in value]
    return value


def _assign(container: Any, parts: list[str], value: Any, key: str) -> None:
    part, *rest = parts
    is_index = re.fullmatch(r"-?\d+|\*", part) is not None
    places: list[Any]
    if isinstance(container, dict):
        if part in ("0", "*") and rest:  # [material] stands for a list of one
            return _assign(container, rest, value, key)
        places = [next((name for name in container if name.lower() == part.lower()), part)]
        if rest:
            container.setdefault(places[0], {})
    elif not isinstance(container, list):
        raise InputError(f"cannot set {key}: {container!r} is a value, and has no key {part!r}")
    elif not is_index and len(container) == 1:
        return _assign(container[0], parts, value, key)
    elif part == "*":
        places = list(range(len(container)))
    elif is_index and -len(container) <= int(part) < len(container):
        places = [int(part)]
    else:
        raise InputError(
            f"cannot set {key}: at {part!r} there is a list of {len(container)}, so give an "
            f"index from 0 to {len(container) - 1} there, or * for all"
        )

    for place in reversed(places):
        if rest:
            _assign(container[place], rest, value, key)
        elif value is not None:
            container[place] = _plain_copy(value)
        elif isinstance(container, list) or place in container:
            del container[place]
    return None
