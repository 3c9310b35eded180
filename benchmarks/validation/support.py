"""What the validation scripts share."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pyorch

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"
"""The measurements, which are not part of this project."""
sys.path.insert(0, str(ROOT / "tests"))  # for the columns that the tests use too


def solve(case, overrides=None, until=lambda state: False):
    """The simulation and its states, up to the first for which `until` holds."""
    simulation, states = pyorch.Simulation(case, overrides=overrides), []
    for state in simulation.steps():
        states.append(state)
        if until(state):
            break
    return simulation, states


def column_of(states, name):
    return np.array([getattr(state, name) for state in states])


def draw_damage(axes, mesh, damage, title):
    axes.tripcolor(*mesh.points.T, mesh.blocks[0].nodes, damage, vmin=0, vmax=1, cmap="YlOrRd")
    axes.set(aspect="equal", xticks=[], yticks=[])
    axes.set_title(title, fontsize=9)


def save(figure, name):
    figure.savefig(ROOT / "docs" / "images" / f"validation-{name}.png", dpi=90)
    plt.close(figure)
