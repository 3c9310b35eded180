"""Runs a simulation in memory, with no results folder."""

import numpy as np

from pyorch import Simulation
from pyorch._case import build_model, load_case


class Record:
    def __init__(self):
        self.rows, self.warnings = [], []
        self.limit_load = None

    def column(self, name):
        return np.array([getattr(row, name) for row in self.rows])

    @property
    def onset(self):
        return next((row.step for row in self.rows if row.cracked), None)

    @property
    def last(self):
        return self.rows[-1].fields()


def dotted(overrides):
    return {key.replace("__", "."): value for key, value in overrides.items()}


def model_of(case, **overrides):
    return build_model(load_case(case, dotted(overrides)))


def solve(case, record=None, **overrides):
    record = record or Record()
    simulation = Simulation(case, overrides=dotted(overrides))
    for step in simulation.steps():
        record.rows.append(step)
    record.warnings, record.limit_load = simulation.warnings, simulation.limit_load
    return record
