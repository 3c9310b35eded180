"""Strict tables for input files, and their mistakes told in the file's own terms."""

import difflib
import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from numbers import Real
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from pyorch._errors import InputError

_MISTAKES_SHOWN = 10


def as_number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        hint = ": write it with no quotes and no unit" if isinstance(value, str) else ""
        raise ValueError(f"needs a number, not {value!r}{hint}")
    with suppress(OverflowError):
        if math.isfinite(value):
            return float(value)
    raise ValueError(f"needs a finite number, not {value}")


def _as_integer(value: Any) -> int:
    number = as_number(value)
    if number != math.floor(number):
        raise ValueError(f"needs a whole number, not {value}")
    return int(number)


def as_list(value: Any) -> Any:
    """Let one table stand for a list of one, as [material] does for [[material]]."""
    return [value] if isinstance(value, Mapping | BaseModel) else value


Number = Annotated[float, BeforeValidator(as_number)]
Positive = Annotated[Number, Field(gt=0)]
Integer = Annotated[int, BeforeValidator(_as_integer)]
Count = Annotated[Integer, Field(ge=1)]


class Table(BaseModel):
    """A table that refuses unknown keys. Keys and fixed choices may be in any letter case."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def _expand(cls, data: Any) -> Any:
        """Turn a shorthand into the table that it stands for."""
        return data

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, data: Any) -> Any:
        data = cls._expand(data)
        if not isinstance(data, Mapping):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        names = {name.lower(): name for name in fields}
        table = {}
        for key, value in data.items():
            name = key if key in fields else names.get(str(key).lower())
            if name is None:
                known = [name for name, field in fields.items() if not field.exclude]
                raise ValueError(_unknown_key(str(key), known))
            if name in table:
                raise ValueError(f"{name!r} is given twice, in different letter cases")
            if isinstance(value, str):
                choices = _choices(fields[name].annotation)
                value = {choice.lower(): choice for choice in choices}.get(value.lower(), value)
            table[name] = value
        return table


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [choice for choice in get_args(annotation) if isinstance(choice, str)]
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _unknown_key(key: str, known: Collection[str]) -> str:
    names = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(key.lower(), names, n=1)
    suggestion = f" Did you mean {names[nearest[0]]!r}?" if nearest else ""
    return f"unknown key {key!r}.{suggestion} The keys here are: {', '.join(known)}"


T = TypeVar("T", bound=BaseModel)


def validate(schema: type[T], data: Any, origin: object) -> T:
    """Check `data`, or raise an InputError with a line a mistake: origin, key and mend."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        mistakes = error.errors()[:_MISTAKES_SHOWN]
        lines = [f"{origin}: {_describe(mistake, data)}" for mistake in mistakes]
        raise InputError("\n".join(lines)) from None


def _describe(mistake: ErrorDetails, data: Any) -> str:
    match mistake["type"]:
        case "missing":
            text = "is missing: add it"
        case "value_error":
            text = str(mistake["ctx"]["error"])
        case "model_type" | "dict_type":
            text = f"needs a table, not {mistake['input']!r}"
        case _:
            text = f"{mistake['msg'].removeprefix('Input ')}, not {mistake['input']!r}"
    key = _dotted_key(mistake["loc"], data)
    return f"{key}: {text}" if key else text


def _dotted_key(location: tuple[int | str, ...], data: Any) -> str:
    """The key as the file has it: with no index where one table stood for a list."""
    parts = []
    for part in location:
        if isinstance(data, Mapping):
            if isinstance(part, int):
                continue
            data = data.get(part)
        else:
            is_item = isinstance(data, list) and isinstance(part, int) and part < len(data)
            data = data[part] if is_item else None
        parts.append(str(part))
    return ".".join(parts)
