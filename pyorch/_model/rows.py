"""What the arrays of a model say of their rows, so that it can be renumbered and cut."""

from dataclasses import fields, is_dataclass, replace
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, cast

import numpy as np

from pyorch._arrays import Floats, Indices

T = TypeVar("T")


class RowFor(NamedTuple):
    """The array has a row for each "node", "cell" or "dof"; or for each in a list before it."""

    each: str


class ListOf(NamedTuple):
    """The array holds numbers of these. One that is summed over keeps only a rank's own nodes."""

    items: Literal["node", "owned node", "cell", "dof"]
    is_sorted: bool = False


NodeValues = Annotated[Floats, RowFor("node")]
CellValues = Annotated[Floats, RowFor("cell")]
OptionalCellValues = Annotated[Floats | None, RowFor("cell")]
NodeList = Annotated[Indices, ListOf("node")]


def selected_rows(record: T, rows: dict[str, Indices], numbers: dict[str, Indices]) -> T:
    """With every array that says what its rows are, also in the model's records within it.

    For each kind of item, `rows` are the old numbers of the chosen ones, and `numbers` the new
    numbers of all, or −1.
    """
    if type(record) is tuple:
        return cast(T, tuple(selected_rows(each, rows, numbers) for each in cast(Any, record)))
    if not is_dataclass(record) or not type(record).__module__.startswith(str(__package__)):
        return record
    changes: dict[str, Any] = {}
    for field in fields(record):
        name, value = field.name, getattr(record, field.name)
        match getattr(field.type, "__metadata__", ()):
            case [ListOf(items, is_sorted)]:
                kept = kept_rows(numbers[items], value)
                kept = kept[np.argsort(numbers[items][value[kept]])] if is_sorted else kept
                rows, changes[name] = rows | {name: kept}, numbers[items][value[kept]]
            case [RowFor(each)] if value is not None:
                changes[name] = value[rows[each]]
            case _:
                changes[name] = selected_rows(value, rows, numbers)
    return cast(T, replace(cast(Any, record), **changes))


def kept_rows(place_of: Indices, numbers: Indices) -> Indices:
    """Of a list of `numbers`, the rows whose items have a place in a selection."""
    return np.flatnonzero(place_of[numbers] >= 0)
