"""A model that is moved to map coordinates gives the results that it gives at the origin."""

from dataclasses import replace

import numpy as np
import pytest
from cell_samples import box_arrays
from solver_support import model_of, solve

import pyorch
from pyorch._mesh import box, notched_plate
from pyorch._report.drawing.canvas import Canvas

MAP = np.array([451_234.567, 5_712_345.678, 812.3])


def here_and_there(dimension):
    return np.zeros(dimension), MAP[:dimension]


def moved(mesh, shift):
    return replace(mesh, points=mesh.points + shift)


def assert_same(first, second, tolerance=1e-6):
    assert np.abs(np.subtract(first, second)).max() <= tolerance * np.abs(first).max()


def block_case(kind, shift, **solver):
    """Selectors, a slanted crack, gauges at a node and in a cell, and every kind of load."""
    size = len(shift)
    points, cells = box_arrays(kind, [1.2] * size, [6, 6, 2][:size])
    x, y = shift[:2]
    crack = [[0.2, 0.2], [0.6, 0.6]]
    if size == 3:
        crack = [[0.2, 0.2, 0], [0.4, 0.4, 0], [0.6, 0.6, 0], [0.6, 0.6, 0.6], [0.2, 0.2, 0.6]]

    def at(*places):
        return (np.array(places)[:, :size] + shift).tolist()

    return {
        "mesh": pyorch.Mesh.from_arrays(points + shift, cells),
        "material": [
            {"E": 200, "nu": 0.2, "Gc": 1, "on": {"x": [x + 0.8, x + 1.2]}},
            {"E": 100, "nu": 0.3, "Gc": 1, "body_force": [0, -0.1, 0][:size]},
        ],
        "model": {"length": 0.4},
        "initial_crack": [{"points": at(*crack)}],
        "boundary": [
            {"on": {"y": y}, **{f"u{axis}": 0 for axis in "xyz"[:size]}},
            {"on": {"y": y + 1.2}, "uy": "load"},
            {"on": {"x": x + 1.2}, "pressure": 0.1},
        ],
        "gauge": [
            {"name": "a", "between": at([0.2, 0.8, 0.6], [0.7, 0.13, 0.2])},
            {"name": "b", "at": at([0.8, 0.8, 0.6])[0], "quantity": "stress_yy"},
        ],
        "loading": {"steps": [0.01, 0.02]},
        "solver": {"tolerance": 1e-9, **solver},
    }


@pytest.mark.parametrize(
    ("kind", "size", "solver"),
    [
        ("triangle", 2, {}),
        ("quad8", 2, {}),
        ("tetra10", 3, {}),
        ("mixed", 3, {"linear": "multigrid"}),
        ("quad", 2, {"engine": "ogs"}),
    ],
)
def test_a_run_is_the_same(kind, size, solver):
    if "engine" in solver:
        pytest.importorskip("ogs")
    near, far = (solve(block_case(kind, shift, **solver)) for shift in here_and_there(size))
    for name in ("force", "elastic_energy", "surface_energy"):
        assert_same(near.column(name), far.column(name))
    for name in ("damage", "displacement", "stress"):
        assert_same(getattr(near.last, name), getattr(far.last, name))
    assert far.rows[-1].gauges == pytest.approx(near.rows[-1].gauges, rel=1e-6)


def test_a_crack_its_release_rate_and_its_picture_are_the_same(tmp_path, cli):
    plate, found = notched_plate(size=1, h=0.025, structured=True), []
    for index, shift in enumerate(here_and_there(2)):
        case = {
            "mesh": moved(plate, shift),
            "material": {"E": 100, "nu": 0.3, "Gc": 0.01},
            "model": {"length": 0.05},
            "boundary": [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", "ux": 0, "uy": "load"}],
            "loading": {"steps": [0.005, 0.03]},
        }
        results = pyorch.run(case, tmp_path / str(index))
        rate = pyorch.energy_release_rate(results, 1, inner_radius=0.16)
        picture = Canvas(results.mesh, 101).damage(results.fields().damage)
        found.append((rate, pyorch.crack_path(results), picture))
    (rate, path, picture), (far_rate, far_path, far_picture) = found
    assert path.reaches_boundary
    assert far_rate.peak == pytest.approx(rate.peak, rel=1e-5)
    assert far_path.points - MAP[:2] == pytest.approx(path.points, abs=1e-5)
    assert np.abs(far_picture.pixels - picture.pixels).max() < 0.01
    assert "451234.567  5712345.678" in cli("gtheta", tmp_path / "1", "--step", "1").stdout


def test_refusals_are_the_same_and_tell_the_place():
    case = block_case("quad", MAP[:2])
    case["boundary"] = [{"on": {"x": MAP[0], "y": MAP[1]}, "ux": 0, "uy": "load"}]
    with pytest.raises(pyorch.InputError, match="free to rotate"):
        model_of(case)
    case = block_case("quad", MAP[:2])
    case["gauge"][1]["at"][1] += 0.5
    with pytest.raises(pyorch.InputError, match=r"\(451235.367, 5712346.978\) lies outside"):
        model_of(case)


def test_a_small_body_is_still_selected():
    case = block_case("quad", MAP[:2]) | {"initial_crack": [], "gauge": []}
    case |= {"mesh": moved(box([1e-4, 1e-4], [3, 3]), MAP[:2]), "material": case["material"][1]}
    case["boundary"] = [{"on": {"y": np.nextafter(MAP[1], 0)}, "ux": 0, "uy": "load"}]
    assert len(model_of(case).fixed_dofs) == 8
