"""A run's history as curves from the unloaded state, with the unit of each quantity."""

import re
from collections.abc import Iterator

import numpy as np

from pyorch._arrays import Floats
from pyorch._case import Case
from pyorch._case.build.contact import ContactTable
from pyorch._case.schema.case import Boundary
from pyorch._case.schema.units import Units
from pyorch._case.schema.values import Value
from pyorch._results.results import Results
from pyorch._text import choose

_KINDS = {
    r"(peak_)?force|reaction_.*": "force",
    r"\w+_energy": "energy",
    r"time|duration": "time",
    r"\w+_strength|cohesion|E\d?|G\d\d|C\d\d|confinement|fluid_pressure|m(ax|in)_stress": "stress",
    r"Gc(_\w+)?": "toughness",
    r"KIc": "stress intensity",
    r"(crack_)?length|thickness": "length",
}


class Curves:
    """`units` take the place of the case's own."""

    def __init__(self, results: Results, units: Units | None = None) -> None:
        case = results.case
        self.history = results.history
        self.units = units or case.output.units or Units()
        self._gauges = {f"gauge_{gauge.name}": gauge.quantity or "u" for gauge in case.gauge}
        self._load_unit = self.units.load or self.units.of(_load_kind(case))
        self._per_thickness = (
            results.mesh.dimension == 2
            and case.model.hypothesis != "axisymmetric"
            and case.model.thickness is None
        )
        self._preloaded = any(_acts_at_rest(value) for _, value in _values(case))
        self._preloaded |= any(material.initial_stress for material in case.material)
        pressure = self.history.get("fluid_pressure", ())
        self.force_is_pressure = bool(np.array_equal(self.history["force"], pressure))
        self._precracked = bool(case.initial_crack) or any(b.damage for b in case.boundary)

    def column(self, name: str) -> str:
        """The column that a user means: a gauge may go by its bare name."""
        bare = {gauge.removeprefix("gauge_"): gauge for gauge in self._gauges}
        chosen = choose(name, dict.fromkeys([*self.history, *bare]), "column of the history")
        return chosen if chosen in self.history else bare[chosen]

    def points(self, x: str, y: str) -> tuple[Floats, Floats]:
        """Two columns in the order of the steps; from the origin, if the body starts there."""
        xs, ys = self.history[x].astype(float), self.history[y].astype(float)
        if self._preloaded or (self._precracked and {x, y} & {"surface_energy", "max_damage"}):
            return xs, ys
        return np.append(0.0, xs), np.append(0.0, ys)

    def unit(self, name: str) -> str | None:
        """Of a column, a measure or the last part of a case's key."""
        if name in ("load", "onset_load", "peak_load", "limit_load", "collapse_load"):
            return self._load_unit
        if self.force_is_pressure and name in ("force", "peak_force"):
            return self.units.of("stress")
        if quantity := self._gauges.get(name, "").lower():
            if quantity.startswith("strain"):
                return "-"
            return self.units.of("stress" if quantity.startswith("stress") else "length")
        kind = next((kind for names, kind in _KINDS.items() if re.fullmatch(names, name)), "")
        unit = self.units.of(kind)
        if unit and self._per_thickness and kind in ("force", "energy"):
            return f"{unit}/{self.units.length or 'thickness'}"
        return unit


def label(name: str, curves: Curves | None, text: str | None = None) -> str:
    """ "peak force (N)": the name, or `text`, with its unit if that is known."""
    last = name if name.startswith(("gauge_", "reaction_")) else name.rsplit(".", 1)[-1]
    is_angle = re.fullmatch(r"(?!gauge_)(\w+_)?angle|dip(_direction)?", last)
    unit = "°" if is_angle else curves and curves.unit(last)
    if curves and curves.force_is_pressure and name in ("force", "peak_force"):
        text = text or name.replace("force", "pressure").replace("_", " ")
    text = text or (name if "." in name else name.replace("_", " "))
    return f"{text} ({unit})" if unit and unit != "-" else text


def _values(case: Case) -> Iterator[tuple[str, Value]]:
    """Every displacement and force that the case sets, with its kind."""
    holders: list[Boundary | ContactTable] = [*case.boundary, *case.contact]
    for held in holders:
        yield from (("length", value) for value in (held.ux, held.uy, held.uz) if value)
    for boundary in case.boundary:
        pushes = (*(boundary.traction or ()), boundary.pressure)
        yield from (("stress", value) for value in pushes if value)
        yield from (("", value) for value in (boundary.release, boundary.temperature) if value)
    if case.fluid:
        kinds = {"stress": case.fluid.pressure, "": case.fluid.volume}
        yield from ((kind, value) for kind, value in kinds.items() if value)
    if case.temperature and case.temperature.change:
        yield "", case.temperature.change
    for material in case.material:
        yield from (("", value) for value in material.body_force or ())


def _acts_at_rest(value: Value) -> bool:
    if value.curve is not None:
        return bool(np.interp(0, *np.transpose(value.curve)))
    return value.load is None if value.value is None else value.value != 0


def _load_kind(case: Case) -> str:
    """The load has the unit of what it drives, if all that is of one kind and has no factor."""
    if case.specimen is not None:  # whose two tools may each move by half of it
        return "length"
    kinds = {
        kind if abs(value.load or 0) == 1 and not (value.field or value.curve) else ""
        for kind, value in _values(case)
        if value.load or value.curve
    }
    return kinds.pop() if len(kinds) == 1 else ""
