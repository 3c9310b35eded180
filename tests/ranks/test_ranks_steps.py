"""Ranks agree on the corners, the transients and the travel that set the steps."""

import numpy as np
import pytest
import rank_samples as samples
from rank_support import Job, require_mpi, run_jobs

import pyorch

FORCED = {"traction": ["load", 0]}
PULSE = {"ux": {"curve": [[0.5, 0], [0.501, 1e-3], [0.502, 0]]}}


def test_two_ranks_take_the_steps_of_one_process(tmp_path, no_picture):
    require_mpi()
    cases = {
        "travel": samples.bar("strength", pull=FORCED, steps=[0.005, 0.012, 0.02], control="clip"),
        "pulse": samples.bar("AT1", pull=PULSE, steps=[{"to": 1}], stop={"force_below": 0.5}),
        "quench": samples.quenched_core() | {"loading": {"steps": [{"duration": 1e3}]}},
    }
    run_jobs({name: [Job(2, case, tmp_path / name)] for name, case in cases.items()}, tmp_path)
    for name, case in cases.items():
        shared = pyorch.open_results(tmp_path / name).history
        alone = pyorch.run(case, tmp_path / f"{name}-alone").history
        assert shared["time"][-1] == alone["time"][-1]
        for column in ("force", "elastic_energy"):
            assert np.abs(shared[column]).max() == pytest.approx(
                np.abs(alone[column]).max(), rel=0.01
            )
        assert shared["load"][-1] == pytest.approx(alone["load"][-1], rel=0.01)


def test_a_body_on_two_ranks_moves_to_the_same_collapse(tmp_path, no_picture):
    require_mpi()
    case = samples.bar("strength", pull=FORCED, steps=[6.0, 12.0])
    run_jobs({"collapse": [Job(2, case, tmp_path / "shared")]}, tmp_path)
    shared = pyorch.open_results(tmp_path / "shared").summary
    alone = pyorch.run(case, tmp_path / "alone").summary
    for key in ("limit_load", "collapse_load"):
        assert shared[key] == pytest.approx(alone[key], rel=2e-3)
    assert shared["limit_load"] == pytest.approx(8, rel=2e-3)  # the weak slice's strength
