"""Runs the fracture loop in memory, with no results folder."""

from pathlib import Path

import numpy as np

from pyorch._case import build_model, load_case
from pyorch._solve import simulate


class Record:
    def __init__(self):
        self.rows, self.snapshots, self.warnings = [], {}, []
        self.onset = self.checkpoint = None

    def add_row(self, row):
        self.rows.append(row)

    def add_snapshot(self, snapshot):
        assert snapshot.step not in self.snapshots
        self.snapshots[snapshot.step] = snapshot

    def mark_onset(self, step, load):
        assert self.onset is None
        self.onset = step

    def save_checkpoint(self, checkpoint):
        self.checkpoint = checkpoint

    def warn(self, message):
        self.warnings.append(message)

    def column(self, name):
        return np.array([getattr(row, name) for row in self.rows])

    @property
    def last(self):
        return self.snapshots[max(self.snapshots)]


def model_of(case, **overrides):
    return build_model(load_case(case, {k.replace("__", "."): v for k, v in overrides.items()}))


def solve(case, record=None, **overrides):
    record = record or Record()
    simulate(model_of(case, **overrides), record, Path("unused"))
    return record
