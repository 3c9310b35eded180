"""The names of a case's units. They label pictures and convert measurements, and scale no solve."""

import math
import re
import unicodedata
from typing import Any, Self

from pydantic import model_validator

from pyorch._case.schema.tables import Table

_INCH, _POUND = 0.0254, 4.4482216152605
_SIZES = {
    "length": {"m": 1, "cm": 1e-2, "mm": 1e-3, "μm": 1e-6, "um": 1e-6, "nm": 1e-9, "km": 1e3}
    | {"in": _INCH, "ft": 12 * _INCH},
    "force": {"N": 1, "daN": 10, "kN": 1e3, "MN": 1e6, "mN": 1e-3, "μN": 1e-6, "kgf": 9.80665}
    | {"lbf": _POUND, "lb": _POUND, "kip": 1e3 * _POUND, "gf": 9.80665e-3, "tf": 9806.65},
    "stress": {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5}
    | {"psi": _POUND / _INCH**2, "ksi": 1e3 * _POUND / _INCH**2},
    "time": {"s": 1, "sec": 1, "ms": 1e-3, "min": 60, "h": 3600, "d": 86400},
    "strain": {"-": 1, "%": 1e-2, "‰": 1e-3, "με": 1e-6, "microstrain": 1e-6},
}
_SPELLINGS = {
    "mm": "millimetre millimetres millimeter millimeters мм",
    "μm": "micron microns",
    "in": "inch inches",
    "N": "newton newtons Н",
    "kN": "kilonewton kilonewtons кН",
    "kgf": "kp",
    "lbf": "lbs",
    "kip": "kips",
    "s": "secs seconds",
    "h": "hr hours",
    "με": "ue ustrain μstrain",
}
_KNOWN = {name: (kind, size) for kind, sizes in _SIZES.items() for name, size in sizes.items()}
_KNOWN |= {other: _KNOWN[name] for name, others in _SPELLINGS.items() for other in others.split()}
_RATIOS = {("length", "length", ""): "strain", ("force", "length", ""): "force per thickness"} | {
    ("force", "length", "2"): "stress"
}


def unit_size(unit: str | None) -> tuple[str, float] | None:
    """What a unit measures, and its size in SI; None for an unknown one."""
    text = unicodedata.normalize("NFKC", unit or "").replace(" ", "")
    if ratio := re.fullmatch(r"([^/]+)/([^/^2]+)\^?(2?)", text):
        above, below = unit_size(ratio[1]), unit_size(ratio[2])
        if above and below and (kind := _RATIOS.get((above[0], below[0], ratio[3]))):
            return kind, above[1] / below[1] ** int(ratio[3] or 1)
    alike = [name for name in _KNOWN if name.lower() == text.lower() and text != "Nm"]  # a torque
    return _KNOWN.get(alike[0] if len(alike) == 1 else text)


class Units(Table):
    length: str | None = None
    force: str | None = None
    time: str | None = None
    load: str | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if not isinstance(data, str):
            return data
        table: dict[str, str] = {}
        for name in data.replace(",", " ").split():
            kind = (unit_size(name) or ("",))[0]
            if kind not in ("length", "force", "time") or kind in table:
                raise ValueError(
                    f'at {name!r}: name one length, one force and perhaps a time, as in "mm, N". '
                    "The unit of stress follows from them"
                )
            table[kind] = name
        return table

    @model_validator(mode="after")
    def _check(self) -> Self:
        for kind in ("length", "force", "time"):
            if (known := unit_size(getattr(self, kind))) and known[0] != kind:
                raise ValueError(f"{getattr(self, kind)} is a unit of {known[0]}, not of {kind}")
        return self

    def of(self, kind: str) -> str | None:
        """The unit of a length, force, time, stress, energy, toughness or stress intensity."""
        if kind in ("length", "force", "time"):
            unit: str | None = getattr(self, kind)
            return unit
        if not (self.length and self.force):
            return None
        stress = f"{self.force}/{self.length}²"
        if known := unit_size(stress):
            named = [n for n, size in _SIZES["stress"].items() if math.isclose(size, known[1])]
            stress = named[0] if named else stress
        return {
            "stress": stress,
            "energy": f"{self.force} {self.length}",
            "toughness": f"{self.force}/{self.length}",
            "stress intensity": f"{stress} √{self.length}",
        }.get(kind)
