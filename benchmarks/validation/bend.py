"""Shale notched along its bedding: what the peak depends on, with the strength law and with AT1.

python benchmarks/validation/bend.py
"""

from pathlib import Path

from support import column_of, solve

SHALE = {"E1": 30e3, "E2": 15e3, "nu12": 0.2, "nu13": 0.2, "G12": 8e3, "angle": 90}
ALONG, ACROSS = 0.0036, 0.0198


def peak(name, material, model, notch=()):
    case = {
        "mesh": {
            "file": Path(__file__).with_name("bend.geo"),
            "parameters": {"h": model["length"] / 3},
        },
        "material": SHALE | material,
        "model": model,
        "boundary": [
            {"on": "pin", "ux": 0, "uy": 0},
            {"on": "roller", "uy": 0},
            {"on": "punch", "uy": {"load": -1}},
            *[{"on": {"y": [0, 6]}, "damage": 0}] * (model["crack"] == "AT1"),
            *notch,
        ],
        "loading": {"steps": [0.002, {"to": 0.03, "by": 0.0001}]},
    }
    forces = [0]

    def fallen(state):
        forces.append(state.force)
        return state.force < 0.9 * max(forces)

    simulation, states = solve(case, until=fallen)
    print(
        f"{name}: {column_of(states, 'force').max():.2f}",
        *simulation.warnings,
        sep="\n    ",
        flush=True,
    )


if __name__ == "__main__":
    for matrix in (ACROSS, 2 * ACROSS):
        rock = {
            "Gc": matrix,
            "tensile_strength": 6,
            "bedding": {"Gc": ALONG, "tensile_strength": 3},
        }
        peak(f"strength law, matrix Gc {matrix:g}", rock, {"crack": "strength", "length": 1.5})
    faces = [{"on": {"x": [-0.25, 0.25], "y": [6.1, 19]}, "damage": 1}]
    for length in (2.25, 0.75):
        for across in (ACROSS, ALONG):
            for notch in ((), faces):
                name = f"AT1, length {length}, Gc_across {across}, damaged faces {bool(notch)}"
                rock = {"Gc_along": ALONG, "Gc_across": across}
                peak(name, rock, {"crack": "AT1", "length": length}, notch)
