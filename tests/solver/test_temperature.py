"""Thermal and shrinkage strain, against closed forms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from law_support import build_laws, cell
from scipy.special import erfc
from site_samples import GC, NU, ROCK, SHALE, E, crack_depths, sheet
from solver_support import solve

import pyorch
from pyorch import InputError
from pyorch._mesh import save_mesh
from pyorch._mesh.series import Series

EXAMPLES = Path(__file__).parents[2] / "examples"
ALPHA = 1e-5
PINS = [{"on": {"x": 0, "y": 0}, "ux": 0, "uy": 0}, {"on": {"x": 4, "y": 0}, "uy": 0}]
ROLLERS = [{"on": ["left", "right"], "ux": 0}, {"on": "top", "uy": 0}]


def block(material=ROCK, boundary=ROLLERS, steps=(10,), **temperature):
    return {
        "mesh": {"box": {"size": [4, 4], "cells": [4, 4]}},
        "material": {"expansion": ALPHA} | material,
        "model": {"crack": "AT1", "length": 2, "hypothesis": "plane-stress"},
        "boundary": boundary,
        "loading": {"steps": list(steps)},
    } | ({"temperature": temperature} if temperature else {})


def test_a_free_body_expands_along_its_own_axes_without_stress():
    material = SHALE | {"angle": 30, "expansion": [ALPHA, 3 * ALPHA, 2 * ALPHA]}
    fields = solve(block(material, PINS, change="load")).last
    c, s = np.cos(np.pi / 6), np.sin(np.pi / 6)
    expected = [c * c + 3 * s * s, s * s + 3 * c * c, 2, -2 * np.sqrt(2) * c * s, 0, 0]
    assert fields.strain[5] == pytest.approx(10 * ALPHA * np.array(expected), abs=1e-8)
    assert np.abs(fields.stress).max() < 1e-3
    assert fields.temperature == pytest.approx(10)


@pytest.mark.parametrize(("hypothesis", "factor"), [("plane-stress", 1), ("plane-strain", 1 - NU)])
def test_a_held_body_is_stressed_by_cooling(hypothesis, factor):
    fields = solve(block(change={"load": -1}), model__hypothesis=hypothesis).last
    assert fields.stress[:, 0] == pytest.approx(10 * E * ALPHA / factor, rel=1e-4)


def quench(material, drop, times, width=1.0, depth=6.0, h=0.05):
    """The bottom of a slab that cannot shorten is cooled at once."""
    case = block(material | {"diffusivity": 1}, [*ROLLERS, {"on": "bottom", "temperature": -drop}])
    case["mesh"] = sheet(np.linspace(0, width, 3), np.linspace(0, depth, round(depth / h) + 1))
    durations = np.diff(times, prepend=0)
    return case | {"loading": {"steps": [{"duration": each, "count": 1} for each in durations]}}


def test_a_quench_diffuses_along_the_axis_that_lies_across_the_face():
    case = quench(SHALE | {"angle": 90}, 1, [0.2, 0.25])
    case["material"]["diffusivity"] = [4, 1, 1]
    depths = case["mesh"].cell_means(case["mesh"].points)[:, 1]
    record = solve(case)
    for row in record.rows:
        expected = -erfc(depths / (2 * np.sqrt(4 * row.time)))
        assert row.fields().temperature == pytest.approx(expected, abs=2e-3)
    assert not record.warnings


@pytest.mark.parametrize("crack", ["AT1", "strength"])
def test_a_slab_is_damaged_only_above_the_threshold(crack):
    strength = np.sqrt(3 * E * GC / (8 * 0.5))
    material = ROCK | {"nu": 0} | ({"tensile_strength": strength} if crack == "strength" else {})
    length = 0.5 if crack == "AT1" else 0.3
    for share in (0.98, 1.05):
        case = quench(material, share * strength / (E * ALPHA), [0.1, 1, 10])
        damage = solve(case, model__crack=crack, model__length=length).rows[-1].max_damage
        assert (damage > 0) == (share > 1)


def write_series(folder, mesh, frames):
    for index, values in enumerate(frames.values()):
        save_mesh(replace(mesh, point_data={"T": values}), folder / f"{index}.vtu")
    entries = "".join(f'<DataSet timestep="{t}" file="{i}.vtu"/>' for i, t in enumerate(frames))
    path = folder / "heat.pvd"
    path.write_text(f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
    return path


def test_a_series_is_interpolated_from_another_mesh_and_in_time(tmp_path):
    other = sheet(np.linspace(-1, 5, 4), np.linspace(-1, 5, 6), "triangle")
    frames = {0: np.full(other.node_count, 290.0), 8: 290 - other.points[:, 1]}
    path = write_series(tmp_path, other, frames)
    case = block(steps=[{"duration": 6, "count": 2}], series=str(path), field="T")
    results = pyorch.run(case, tmp_path / "out")
    y = results.mesh.cell_means(results.mesh.points)[:, 1]
    assert results.fields().temperature == pytest.approx(290 - 0.75 * y)
    assert results.fields().stress[:, 0] == pytest.approx(0.75 * y * E * ALPHA, rel=1e-3)

    for change, message in [
        ({"loading.steps.0.duration": 9}, "ends at time 8"),
        ({"temperature.field": "suction"}, "point field"),
        ({"mesh.box.size": [40, 4], "boundary.1.on": "bottom"}, "does not cover"),
    ]:
        with pytest.raises(InputError, match=message):
            pyorch.Simulation(case, overrides=change)
    path.unlink()
    assert pyorch.open_results(tmp_path / "out").model.temperature is not None


def test_a_run_resumes_on_a_series_that_has_grown_but_not_on_one_that_has_changed(tmp_path):
    other = sheet(np.linspace(-1, 5, 4), np.linspace(-1, 5, 6), "triangle")

    def run(temperatures):
        frames = {time: np.full(other.node_count, each) for time, each in enumerate(temperatures)}
        path, count = str(write_series(tmp_path, other, frames)), len(frames) - 1
        case = block(steps=[{"duration": count, "count": count}], series=path, field="T")
        return pyorch.run(case, tmp_path / "out", resume=True)

    run([290.0, 289.0])
    with pytest.raises(InputError, match="series has changed: at time 1 it is off by up to 2"):
        run([290.0, 287.0, 286.0])
    assert run([290.0, 289.0, 286.0]).fields().temperature == pytest.approx(286)


def test_any_piece_of_a_body_reads_the_same_temperatures_from_a_grid(tmp_path):
    """The two diagonals of a grid's cell give x y differently."""
    grid = sheet(np.linspace(-1, 5, 12), np.linspace(-1, 5, 12))
    path = write_series(tmp_path, grid, {0: grid.points.prod(axis=1)})
    lines = np.sort(np.random.default_rng(0).uniform(0, 4, 14))
    whole, piece = (Series(path, "T", sheet(lines, y)).at(0) for y in (lines, lines[:5]))
    assert piece == pytest.approx(whole[:70], abs=1e-12)


def test_a_small_body_is_not_snapped_to_the_nodes_of_a_vast_series(tmp_path):
    lines = np.array([-5e3, 0, 1, 5e3])
    site = sheet(lines, lines)
    path = write_series(tmp_path, site, {0: site.points[:, 0]})
    body = sheet(np.array([0.005, 0.5]), np.array([0.001, 0.5]))
    assert Series(path, "T", body).at(0) == pytest.approx(body.points[:, 0])


def test_diffusion_resumes(tmp_path):
    case = quench(ROCK, 1, [0.1, 0.2, 0.4])
    whole = pyorch.run(case, tmp_path / "whole")
    pyorch.run(case, tmp_path / "parts", overrides={"loading.steps.2": None})
    parts = pyorch.run(case, tmp_path / "parts", resume=True)
    assert parts.fields().temperature == pytest.approx(whole.fields().temperature, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"material.expansion": None}, "would do nothing"),
        ({"material.expansion": [1, 2]}, "at least 3"),
        ({"material.diffusivity": None}, "give a positive one"),
        ({"temperature.change": 1}, "no boundary can set it too"),
        (
            {"loading": {"steps": [1], "control": "path"}, "boundary.1.uy": "load"},
            "have no duration",
        ),
        (
            {"material.expansion": [1, 2, 3], "material.dip": 30, "material.dip_direction": 0}
            | {"model.hypothesis": "plane-strain"},
            "lean out of the plane",
        ),
        ({"solver.engine": "ogs"}, r"\[temperature\] to OpenGeoSys"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        pyorch.Simulation(quench(ROCK, 1, [1]), overrides=change)


@pytest.mark.parametrize(("initial", "change"), [({}, 10), ({"initial": 300}, 16.85)])
def test_a_behaviour_of_ones_own_receives_the_temperature(tmp_path, initial, change):
    case = cell(build_laws(tmp_path / "laws.so"), "Warm", [10], parameter=ALPHA)
    case["boundary"] = [{"on": ["top", "bottom"], "ux": 0, "uy": 0}]
    fields = solve(case | {"temperature": {"change": "load", **initial}}).last
    assert fields.stress[0, 1] == pytest.approx(-1000 * ALPHA * change)


def test_a_block_between_platens_is_pressed_by_heating():
    case = block(boundary=[], change="load")
    case["contact"] = [
        {"on": "bottom", "plane": {"point": [0, 0], "normal": [0, 1]}},
        {"on": "top", "name": "top", "plane": {"point": [0, 4.0002], "normal": [0, -1]}},
    ]
    free, pressed = solve(case, loading__steps=[4, 10]).rows
    assert free.reactions["reaction_top_y"] == 0
    assert pressed.reactions["reaction_top_y"] == pytest.approx(-4 * 5 * E * ALPHA, rel=5e-3)


def test_a_drying_slab_cracks_in_an_array_that_thins_out():
    changes = {"mesh.box": {"size": [20, 7], "cells": [80, 28], "kind": "triangle"}}
    changes["loading.steps"] = [{"duration": 1, "count": 4}, {"duration": 1.5, "count": 3}]
    simulation = pyorch.Simulation(EXAMPLES / "drying.toml", overrides=changes)
    steps = list(simulation.steps())
    early, late = (crack_depths(simulation.mesh, steps[index]) for index in (3, -1))
    assert len(early) == len(late) >= 6
    growing = late > early + 0.3
    assert 0.25 <= growing.mean() <= 0.65
    assert not (growing[1:] & growing[:-1]).any()
