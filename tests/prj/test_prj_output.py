"""Output that keeps the numbering of the project's own meshes."""

import numpy as np
import pytest
from prj_support import (
    TIGHT,
    Project,
    condition,
    edit,
    geometry,
    mesh_field,
    stepping,
    tag,
    variables,
)

import pyorch
from pyorch._mesh import CellBlock, Mesh, read_raw


@pytest.fixture
def strip():
    """Three materials in series under unit stress. The solver regroups its cells by kind."""
    points = np.array([[9, 9], *([x, y] for x in range(4) for y in range(2))], dtype=float)
    blocks = (
        CellBlock("quad", np.array([[1, 3, 4, 2]])),
        CellBlock("triangle", np.array([[3, 5, 6], [3, 6, 4]])),
        CellBlock("quad", np.array([[5, 7, 8, 6]])),
    )
    corners = {"a": (0, 0), "b": (0, 1), "c": (3, 0), "d": (3, 1)}
    return Project(
        Mesh(points, blocks),
        [
            condition("shape/left", 0, "zero"),
            condition("shape/a", 1, "zero"),
            condition("shape/right", 0, "one", "Neumann"),
        ],
        parameters={"E": mesh_field("MeshElement", "E")},
        gml=geometry(corners, {"left": "ab", "right": "cd"}),
        fields={"body": ({}, {"E": np.array([1.0, 2, 2, 4])})},
    )


def test_mixed_cells_and_a_loose_node_keep_their_places(tmp_path, strip):
    results = pyorch.run(strip.write(tmp_path), tmp_path / "out", overrides=TIGHT)
    written = read_raw(results.directory / "body_ts_1_t_1.000000.vtu")
    expected = [np.nan, *np.repeat([0, 1, 1.5, 1.75], 2)]
    np.testing.assert_allclose(written.point_data["displacement"][:, 0], expected, rtol=1e-9)
    assert [block.kind for block in written.blocks] == ["quad", "triangle", "quad"]
    assert written.cell_data["E"].tolist() == [1, 2, 2, 4]


def test_several_outputs_and_one_on_a_geometry(tmp_path, strip):
    strip.steps = stepping(0, 2, (1, 1))
    strip.output = variables("displacement")
    place = tag("geometrical_sets", tag("geometrical_set", name="shape", geometry="left"))
    grip = tag("output", place, variables("NodalForces", "bulk_node_ids"), type="VTK")
    path = edit(strip.write(tmp_path), "<output>", f"<outputs>{grip}<output>")
    results = pyorch.run(
        edit(path, "</time_loop>", "</outputs></time_loop>"), tmp_path / "out", overrides=TIGHT
    )

    on_grip = read_raw(results.directory / "shape_left_ts_2_t_2.000000.vtu").point_data
    assert on_grip["bulk_node_ids"].tolist() == [1, 2]
    assert on_grip["NodalForces"][:, 0] == pytest.approx([-0.5, -0.5])
    on_body = read_raw(results.directory / "body_ts_2_t_2.000000.vtu").point_data
    assert list(on_body) == ["displacement"]


def test_overwriting_leaves_no_step_of_the_earlier_run(tmp_path, strip):
    for end in (3, 1):
        strip.steps = stepping(0, end, (1, 1))
        results = pyorch.run(strip.write(tmp_path), tmp_path / "out", overwrite=True)
    names = sorted(path.name for path in results.directory.glob("body_*"))
    assert names == ["body_ts_0_t_0.000000.vtu", "body_ts_1_t_1.000000.vtu"]


def test_an_adaptive_run_says_that_it_writes_none_and_leaves_no_old_ones(tmp_path, strip):
    project, out = strip.write(tmp_path), tmp_path / "out"
    fixed = pyorch.run(project, out).fields()
    assert len(list(out.glob("*.pvd"))) == 2
    results = pyorch.run(project, out, overrides={"mesh.adapt": True}, overwrite=True)
    assert any("with mesh.adapt they are not written" in w for w in results.summary["warnings"])
    assert {path.name for path in out.glob("*.[pv][vt][du]")} == {"fields.pvd", "mesh.vtu"}
    assert results.fields().displacement.max() == pytest.approx(fixed.displacement.max(), rel=0.05)
