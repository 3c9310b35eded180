"""The [output] table: the steps to keep, and the units that pictures name."""

import math

from pyorch._case.schema.tables import Count, Number, Table
from pyorch._case.schema.units import Units

_DEFAULT_SAVED_STEPS = 20
_DEFAULT_STRIDE = 5  # among automatic steps, whose number is not known


class Output(Table):
    """The steps whose fields are saved: all that any of the keys names, and the last."""

    every: Count | None = None
    steps: list[Count] | None = None
    loads: list[Number] | None = None
    units: Units | None = None

    def saves(self, step: int, load_before: float, load: float, planned: int | None) -> bool:
        """`planned` is the number of steps of the whole path, unless some are automatic."""
        every = self.every
        if every is None and self.steps is None and self.loads is None:
            every = math.ceil(planned / _DEFAULT_SAVED_STEPS) if planned else _DEFAULT_STRIDE
        return (
            step == planned
            or (every is not None and step % every == 0)
            or step in (self.steps or ())
            or any(
                load_before < each <= load or load <= each < load_before
                for each in self.loads or ()
            )
        )
