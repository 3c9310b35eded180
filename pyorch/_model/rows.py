"""What the arrays of a model say of their rows, so that it can be renumbered and cut."""

from typing import Annotated, Literal, NamedTuple

from pyorch._arrays import Floats, Indices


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
