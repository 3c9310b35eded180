"""Two notched concrete beams against their measured bands, with nothing fitted.

python benchmarks/validation/beams.py
"""

import matplotlib.pyplot as plt
import numpy as np
from support import DATA, ROOT, column_of, save, solve

CASE = ROOT / "examples" / "concrete-beam.toml"
WEIGHT = 2400e-9 * 9.81  # N/mm³: the usual density of concrete, which the source does not give
GREGOIRE = {
    "mesh.parameters": {"length": 175, "span": 125, "depth": 50, "notch": 25, "kerf": 2},
    "material": {"E": 37e3, "nu": 0.2, "tensile_strength": 3.9, "Gc": 0.143},
    "model.thickness": 50,
    "gauge": {"name": "cmod", "between": [[-10, 0], [10, 0]]},
    "loading.steps": [{"to": 0.06, "by": 0.002}, {"to": 0.3, "by": 0.01}],
}


def table(name):
    return np.loadtxt(DATA / name, delimiter=",", skiprows=1).T


def rots_band():
    places = np.linspace(0.01, 0.8, 400)
    lower, upper = (np.interp(places, *table(f"rots-beam/{e}.csv")) for e in ("lower", "upper"))
    return places, 1e3 * np.minimum(lower, upper), 1e3 * np.maximum(lower, upper)


def gregoire_band():
    opening, *edges = table("gregoire-beam/envelope.csv")
    places = np.linspace(0.002, opening.max(), 400)
    return places, *(np.interp(places, opening, edge) for edge in edges)


def compare(axes, name, band, own, length):
    places, lower, upper = band
    axes.fill_between(places, lower, upper, color="0.85", label="measured")
    runs = [
        ("hyperbolic", length),
        ("hyperbolic", length / 2),
        ("concrete", length),
        ("linear", length),
    ]
    print(f"{name}: measured peak {lower.max():.0f} to {upper.max():.0f}")
    for softening, ell in runs:
        choices = {"model.softening": softening, "model.length": ell, "mesh.parameters.h": ell / 4}
        _, states = solve(CASE, own | choices)
        place = [state.gauges["gauge_cmod"] if own else state.load for state in states]
        place, force = np.append(0, place), np.append(0, column_of(states, "force"))
        ours = np.interp(places, place, force, right=np.nan)
        inside = (ours >= lower) & (ours <= upper)
        rising = places <= places[upper.argmax()]
        print(
            f"  {softening}, length {ell:g}: peak {force.max():.0f}; in the band "
            f"{inside.mean():.0%}, and {inside[rising].mean():.0%} up to the peak; at most "
            f"{np.nanmax(ours - upper):.0f} above it; work {np.trapezoid(ours, places):.0f}"
        )
        axes.plot(place, force, "-" if ell == length else ":", label=f"{softening}, ℓ = {ell:g}")
    if not own:
        _, states = solve(CASE, {"model.length": 2 * length, "mesh.parameters.h": length / 2})
        print(f"  hyperbolic, length {2 * length}: peak {column_of(states, 'force').max():.0f}")
        _, states = solve(CASE, {"material.body_force": [0, -WEIGHT]})
        ours = np.interp(places, column_of(states, "load"), column_of(states, "force"))
        inside = (ours >= lower) & (ours <= upper)
        print(
            f"  hyperbolic, with its weight: peak {ours.max():.0f}; in the band {inside.mean():.0%}"
        )
    print(f"  measured work {np.trapezoid(lower, places):.0f} to {np.trapezoid(upper, places):.0f}")
    axes.set(title=name, ylabel="force (N)", xlim=(0, places[-1]), ylim=(0, None))
    axes.set_xlabel("mouth opening (mm)" if own else "deflection (mm)")
    axes.set_ylim(top=1.3 * axes.get_ylim()[1])
    axes.legend(frameon=False, ncols=2, fontsize=9)


if __name__ == "__main__":
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    compare(left, "Rots's beam", rots_band(), {}, 5)
    compare(right, "Grégoire's beam", gregoire_band(), GREGOIRE, 2.5)
    save(figure, "beams")
