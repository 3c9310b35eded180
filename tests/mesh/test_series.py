"""A field of another run is interpolated in that run's cells, and must cover the body."""

from dataclasses import replace

import meshio
import numpy as np
import pytest
from site_samples import ROCK, ring, sheet

import pyorch
from pyorch import InputError, Mesh
from pyorch._mesh import CellBlock, box, extrude, notched_plate, write_vtu
from pyorch._mesh.series import Series


def collection(folder, times):
    entries = "".join(f'<DataSet timestep="{time}" file="a.vtu"/>' for time in times)
    (folder / "a.pvd").write_text(f"<VTKFile><Collection>{entries}</Collection></VTKFile>")
    return folder / "a.pvd"


def transferred(folder, source, values, target):
    write_vtu(folder / "a.vtu", source, {"T": values})
    series = Series(collection(folder, [0]), "T", target)
    series.check_covers()
    return series.at(0)


def moved(mesh, points):
    return replace(mesh, points=points)


def cube_of(kind):
    if kind in ("tetra", "hexahedron"):
        return box([1, 1, 1], [3, 3, 3], kind)
    mesh = box([1, 1, 1], [3, 3, 3])
    cells = mesh.blocks[0].nodes
    if kind == "wedge":
        halves = cells[:, [0, 1, 2, 4, 5, 6, 0, 2, 3, 4, 6, 7]].reshape(-1, 6)
        return Mesh.from_arrays(mesh.points, {kind: halves})
    faces = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
    apexes = np.repeat(mesh.node_count + np.arange(len(cells)), 6)
    pyramids = np.column_stack([cells[:, faces].reshape(-1, 4), apexes])
    return Mesh.from_arrays([*mesh.points, *mesh.cell_means(mesh.points)], {kind: pyramids})


@pytest.mark.parametrize("origin", [0, 5.7e6])
@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron", "wedge", "pyramid"])
def test_distorted_cells_of_any_kind_carry_a_linear_field_exactly(kind, origin, tmp_path):
    source = box([1, 1], [3, 3], kind) if kind in ("triangle", "quad") else cube_of(kind)
    size, x = source.dimension, source.points
    x = x + np.random.default_rng(1).uniform(-0.04, 0.04, x.shape) * (x % 1 > 0)
    target, slope = box([1] * size, [12, 7, 6][:size]), np.array([3, -5, 7][:size])
    found = transferred(
        tmp_path, moved(source, x + origin), x @ slope, moved(target, target.points + origin)
    )
    assert found == pytest.approx(target.points @ slope, abs=1e-6)


@pytest.mark.parametrize("kind", ["quad", "triangle"])
@pytest.mark.parametrize("layers", [0, 2])
def test_thin_layers_that_dip_keep_their_own_values(kind, layers, tmp_path):
    def dipping(columns):
        mesh = sheet(np.linspace(0, 100, columns), np.linspace(0, 1, 11), kind)
        mesh = extrude(mesh, 30, layers) if layers else mesh
        points = mesh.points.copy()
        points[:, 1] += 0.2 * points[:, 0]
        return moved(mesh, points), np.exp(-mesh.points[:, 1] / 0.3)

    target, expected = dipping(12)
    assert transferred(tmp_path, *dipping(5), target) == pytest.approx(expected)


def slit(h, layers=0):
    """A slit square, and a field that is linear on each side and jumps across the slit."""
    mesh = notched_plate(2, h, refine="all", structured=True)
    mesh = extrude(mesh, 1, layers) if layers else mesh
    side = np.zeros(mesh.node_count)
    np.add.at(side, mesh.blocks[0].nodes, mesh.cell_means(mesh.points)[:, 1:2])
    return mesh, np.sign(side) * np.minimum(mesh.points[:, 0], 0)


@pytest.mark.parametrize(("h", "layers"), [(0.25, 0), (0.1, 0), (0.5, 0), (0.25, 1), (0.1, 3)])
def test_each_face_of_a_slit_takes_its_own_side(h, layers, tmp_path):
    target, expected = slit(h, layers)
    found = transferred(tmp_path, *slit(0.25, min(layers, 1)), target)
    assert found == pytest.approx(expected, abs=1e-9)


def test_a_body_without_the_slit_takes_the_mean_of_its_faces(tmp_path):
    target = sheet(np.linspace(-1, 1, 6), np.linspace(-1, 1, 5))
    x, y = target.points.T
    expected = np.sign(y) * np.minimum(x, 0)
    assert transferred(tmp_path, *slit(0.25), target) == pytest.approx(expected, abs=1e-9)


def test_a_body_on_one_side_of_a_slit_takes_that_side(tmp_path):
    target = sheet(np.linspace(-1, 1, 6), np.linspace(-1, 0, 3))
    expected = -np.minimum(target.points[:, 0], 0)
    assert transferred(tmp_path, *slit(0.25), target) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("theirs", "ours"), [(12, 50), (50, 12), (16, 17)])
def test_two_meshes_of_one_curve_cover_each_other(theirs, ours, tmp_path):
    source, target = ring(np.linspace(1, 3, 5), theirs), ring(np.linspace(1, 3, 4), ours)
    found = transferred(tmp_path, source, np.hypot(*source.points.T), target)
    sagitta = 3 * (1 - np.cos(np.pi / theirs))
    assert found == pytest.approx(np.hypot(*target.points.T), abs=sagitta)


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        (ring(np.linspace(1, 3, 5), 24), ring(np.linspace(0.7, 2, 3), 24), "24 nodes .* by 0.297"),
        (box([1, 1], [2, 2]), box([1.1, 1], [2, 2]), r"the one at \(1.1, .* by 0.1"),
        (box([1, 1, 1], [1, 1, 1]), box([1, 1, 1.05], [2, 2, 2]), "9 nodes lie outside"),
        (box([1, 1], [2, 2]), box([1, 1, 1], [1, 1, 1]), "is not 3D"),
        (box([1, 1, 1], [1, 1, 1]), box([1, 1], [2, 2]), "is not 2D"),
    ],
)
def test_a_hole_or_a_missing_part_is_refused(source, target, message, tmp_path):
    with pytest.raises(InputError, match=message):
        transferred(tmp_path, source, source.points[:, 0], target)


def test_single_precision_still_covers_the_body(tmp_path):
    source, target = box([0.7, 0.1], [3, 3]), box([0.7, 0.1], [4, 5])
    rounded = moved(source, source.points.astype(np.float32).astype(float))
    found = transferred(tmp_path, rounded, source.points[:, 0], target)
    assert found == pytest.approx(target.points[:, 0], abs=1e-6)


def test_bare_points_are_joined_into_cells(tmp_path):
    points, target = box([1, 1], [3, 3]).points, box([1, 1], [4, 5])
    source = Mesh(points, (CellBlock("vertex", np.arange(len(points))[:, None]),))
    found = transferred(tmp_path, source, points.sum(axis=1), target)
    assert found == pytest.approx(target.points.sum(axis=1))


def test_second_order_cells_use_their_middle_nodes(tmp_path):
    points = np.array([[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [2, 1], [1, 2], [0, 1]], float)
    target, path = box([2, 2], [2, 2]), collection(tmp_path, [0])

    def series(values):
        cells = {"quad8": [range(8)]}
        padded = np.pad(points, [(0, 0), (0, 1)])
        meshio.write_points_cells(tmp_path / "a.vtu", padded, cells, {"T": values})
        return Series(path, "T", target).at(0)

    assert series(points[:, 0] ** 2) == pytest.approx(target.points[:, 0] ** 2)
    with pytest.raises(InputError, match="T_interpolated"):
        series(np.repeat([300.0, 0], 4))


def heated(folder, source, values, times, mesh):
    write_vtu(folder / "a.vtu", source, {"temperature": values})
    return {
        "mesh": mesh,
        "material": ROCK | {"expansion": 1e-9},
        "model": {"length": 0.4},
        "boundary": {"on": {"x": 1}, "ux": 0, "uy": 0},
        "temperature": {"series": str(collection(folder, times)), "initial": 0},
        "loading": {"steps": [{"duration": 10, "count": 1}]},
    }


def test_the_slit_holds_on_an_adaptive_mesh(tmp_path):
    case = heated(tmp_path, *slit(0.25), [0, 10], {"in_memory": slit(0.5)[0], "adapt": {"h": 0.1}})
    case["gauge"] = {"name": "near", "at": [-0.5, 0.05], "quantity": "ux"}
    fields = pyorch.run(case, tmp_path / "out").fields()
    x, y = fields.mesh.cell_means(fields.mesh.points).T
    assert fields.mesh.cell_count > 2 * slit(0.5)[0].cell_count
    assert fields.temperature == pytest.approx(np.sign(y) * np.minimum(x, 0), abs=1e-9)

    with pytest.raises(InputError, match=r"temperature\.series: .*does not cover"):
        pyorch.Simulation(case | {"mesh": {"in_memory": box([1, 2], [2, 2]), "adapt": True}})


def test_a_series_that_starts_late_is_announced_or_refused(tmp_path):
    mesh = box([1, 1], [2, 2])

    def warnings(times, **overrides):
        case = heated(tmp_path, mesh, mesh.points[:, 0], times, mesh)
        results = pyorch.run(case, tmp_path / "out", overrides=overrides, overwrite=True)
        return [each for each in results.summary["warnings"] if "series" in each]

    assert not warnings([0, 10])
    assert "starts at time 4, so its first file holds until then" in warnings([4, 10])[0]
    with pytest.raises(InputError, match=r"starts at time 1000, .* duration = 1000, count = 1"):
        warnings([1000, 1010])
    steps = [{"duration": 1000, "count": 1}, {"duration": 10, "count": 1}]
    assert len(warnings([1000, 1010], loading={"steps": steps})) == 1
