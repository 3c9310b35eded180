"""Spruce plates with a hole, pressed along the grain: fit on nine, and predict the other nine.

    python benchmarks/validation/spruce.py

One constant is fitted: a factor on both strengths, whose square multiplies both fracture energies.
That multiplies every force by the same factor, so one run of each specimen is enough.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from support import DATA, draw_damage, save, solve

import pyorch

GRAIN = {"tensile_strength": 2.5, "Gc": 0.25, "cohesion": 7, "friction_angle": 0, "Gc_shear": 0.8}
CRACKED = 0.5  # the damage that counts as the first crack


def crack_load(mesh, along, across, shear):
    """In kN, with the last state."""
    moduli = {"E1": along, "E2": across, "E3": across, "G12": shear, "G13": shear}
    moduli |= {"nu12": 0.02, "nu13": 0.02, "nu23": 0.44, "G23": across / 2.88}
    case = {
        "mesh": mesh,
        "material": moduli | {"angle": 90, "Gc": GRAIN["Gc"], "bedding": GRAIN},
        "model": {
            "crack": "strength",
            "length": 0.5,
            "hypothesis": "plane-stress",
            "thickness": 20,
        },
        "boundary": [
            {"on": {"y": 0}, "uy": 0},
            {"on": {"x": -22.5, "y": 0}, "ux": 0},
            {"on": {"y": 45}, "uy": {"load": -45 / along}},
        ],
        "loading": {"steps": [{"to": 400, "by": 4}]},
    }
    *_, before, last = solve(case, until=lambda state: state.max_damage > CRACKED)[1]
    load = np.interp(CRACKED, [before.max_damage, last.max_damage], [before.force, last.force])
    return load / 1e3, last


def errors(measured, computed, fitted):
    """The factor, and the root mean square errors of the model and of the mean on the others."""
    factor = measured[fitted] @ computed[fitted] / (computed[fitted] @ computed[fitted])
    guesses = factor * computed[~fitted], measured[fitted].mean()
    return factor, *(np.sqrt(np.mean((guess - measured[~fitted]) ** 2)) for guess in guesses)


if __name__ == "__main__":
    table = np.loadtxt(
        DATA / "spruce-hole/specimens.csv", delimiter=",", skiprows=1, usecols=(1, 3, 4, 5)
    )
    mesh = pyorch.read_mesh(Path(__file__).with_name("spruce.geo"), {"h": 0.25})
    loads, states = zip(*(crack_load(mesh, *row[1:]) for row in table), strict=True)
    measured, computed, even = table[:, 0], np.array(loads), np.arange(len(table)) % 2 == 0
    print("computed before the fit:", computed.round(1))
    for name, fitted in (("even", even), ("odd", ~even)):
        factor, model, mean = errors(measured, computed, fitted)
        print(f"fitted on the {name}: factor {factor:.3f}, error {model:.2f}, mean's {mean:.2f}")
    print(
        "correlation without the last specimen:",
        np.corrcoef(measured[:-1], computed[:-1])[0, 1].round(2),
    )
    print("and the errors:", np.round(errors(measured[:-1], computed[:-1], even[:-1])[1:], 2))

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    predicted = errors(measured, computed, even)[0] * computed
    left.plot(measured[even], predicted[even], "o", mfc="none", label="fitted")
    left.plot(measured[~even], predicted[~even], "o", label="predicted")
    left.axline((35, 35), slope=1, color="0.7")
    left.set(xlabel="measured load of the first crack (kN)", ylabel="computed (kN)")
    left.legend(frameon=False)
    draw_damage(right, mesh, states[1].damage, "Damage of specimen 1 at its first crack")
    right.set(xlim=(-12, 12), ylim=(0, 22))
    save(figure, "spruce")
