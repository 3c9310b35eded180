"""Our behaviours in a user's own project, with its initial stress."""

import pytest
from ogs_support import assert_close
from tunnel_projects import BEDDED, ISOTROPIC, PROCESSES, elastic, ours, run_tunnel, write_meshes

from pyorch._materials.behaviour import library_path
from pyorch._materials.behaviour.library import Library
from pyorch._mesh import read_raw

pytest.importorskip("ogs")

each_process = pytest.mark.parametrize("process", PROCESSES)


def assert_same(actual, expected, tolerance):
    actual, expected = (read_raw(each).point_data for each in (actual, expected))
    for field in {"displacement", "sigma", "pressure_interpolated"} & {*expected}:
        assert_close(actual[field], expected[field], tolerance)


@each_process
def test_undamaged_every_behaviour_is_opengeosys_own_elasticity(library, process, tmp_path):
    write_meshes(tmp_path)
    expected = {
        constants: run_tunnel(tmp_path, f"elastic{index}", process, elastic(constants))
        for index, constants in enumerate([BEDDED, ISOTROPIC])
    }
    names = Library(library).entry_points()
    assert len(names) >= 11
    for name in names:
        constants = ISOTROPIC if name.startswith("Isotropic") else BEDDED
        actual = run_tunnel(tmp_path, name, process, ours(library, name, constants))
        assert_same(actual, expected[constants], 1e-6)


@each_process
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("OrthotropicNoTension", {"Damage": 0.5}),
        ("OrthotropicStrength", {"BeddingCohesion": 1.5e6, "BeddingTensileStrength": 1e6}),
    ],
)
def test_a_restart_goes_on_as_if_unbroken(process, name, changes, tmp_path):
    write_meshes(tmp_path)
    law = ours(library_path(), name, BEDDED, **changes)
    whole = run_tunnel(tmp_path, "whole", process, law)
    half = run_tunnel(tmp_path, "half", process, law, days=(0, 1))
    rest = run_tunnel(tmp_path, "rest", process, law, days=(1, 2), restart=half.stem)
    assert_same(rest, whole, 1e-6)
    with pytest.raises(AssertionError):
        assert_same(whole, run_tunnel(tmp_path, "elastic", process, elastic(BEDDED)), 1e-2)
