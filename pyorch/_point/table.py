"""The states of a point test as named columns."""

from collections.abc import Sequence

import numpy as np

from pyorch._arrays import Floats
from pyorch._materials.elasticity.kelvin import WEIGHTS, from_kelvin
from pyorch._point.driver import State
from pyorch._point.problem import COMPONENTS

_ROUNDING = 1e-12


def tabulate(states: Sequence[State]) -> dict[str, Floats]:
    """Strain and stress are tensor components: no factor √2, and no engineering shears."""

    def column(attribute: str) -> Floats:
        return np.array([getattr(state, attribute) for state in states], dtype=float)

    def variable(name: str) -> Floats:
        return np.array([state.variables[name][0] for state in states])

    last = states[-1]
    table = {"time": column("time")}
    for quantity in ("strain", "stress"):
        tensors = column(quantity) / WEIGHTS[: len(last.strain)]
        for component, values in zip(COMPONENTS, tensors.T, strict=False):
            table[f"{quantity}_{component}"] = values
    if "AxialStrain" in last.variables:  # In 1D the components are rr, zz and θθ.
        table["strain_yy" if len(last.strain) == 3 else "strain_zz"] = variable("AxialStrain")
    if last.damage is not None:
        table["damage"] = column("damage")
    if "CrackDrivingEnergy" in last.variables:
        table["driving_energy"] = variable("CrackDrivingEnergy")
    table["elastic_energy"] = column("stored_energy")
    if last.mechanism is not None:
        table["mechanism"] = column("mechanism")
    if last.tangent_error is not None:
        table["tangent_error"] = column("tangent_error")
    return table


def extremes(table: dict[str, Floats]) -> dict[str, float]:
    """The largest and the smallest principal stress along the path, and the largest damage."""
    components = [table[name] for name in table if name.startswith("stress_")]
    kelvin = np.column_stack(components) * WEIGHTS[: len(components)]
    principal = np.linalg.eigvalsh(from_kelvin(kelvin))
    principal[np.abs(principal) < _ROUNDING * np.abs(principal).max()] = 0
    found = {"max_stress": float(principal.max()), "min_stress": float(principal.min())}
    return found | ({"max_damage": float(table["damage"].max())} if "damage" in table else {})


def describe(table: dict[str, Floats]) -> str:
    found = extremes(table)
    lines = [
        f"Completed   {len(table['time']) - 1} steps",
        f"Stress      principal values from {found['min_stress']:.6g} to {found['max_stress']:.6g}",
    ]
    if "max_damage" in found:
        lines.append(f"Damage      up to {found['max_damage']:.6g}")
    if "mechanism" in table:
        from pyorch._analysis.mechanism import MECHANISMS

        acted = dict.fromkeys(MECHANISMS[int(each)] for each in table["mechanism"] if each)
        lines.append(f"Mechanism   {', then '.join(acted) or 'none'}")
    if "tangent_error" in table:
        error = np.nanmax(table["tangent_error"])
        lines.append(f"Tangent     within {error:.1e} of finite differences")
    return "\n".join(lines)
