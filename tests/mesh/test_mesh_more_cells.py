"""Second-order and collapsed cells, and meshes in several parts."""

import meshio
import numpy as np
import pytest
from cell_samples import NEW_KINDS, SECOND_ORDER, box_arrays, box_mesh, dimension_of
from mesh_checks import area_vectors, total_normal
from numpy.testing import assert_allclose, assert_array_equal

import pyorch
from pyorch import InputError, Mesh
from pyorch._fem.elements import quadrature
from pyorch._mesh import (
    CellBlock,
    boundary_facets,
    box,
    extrude,
    load_mesh,
    notched_plate,
    save_mesh,
)
from pyorch._report.drawing.canvas import Canvas

CUBE = box([1, 1, 1], [1, 1, 1]).points[[0, 1, 3, 2, 4, 5, 7, 6]]
MAP = np.array([451_234.567, 5_712_345.678, 812.3])


def volumes(mesh):
    return np.concatenate([quadrature(mesh.points, b).weights.sum(axis=1) for b in mesh.blocks])


def surface(mesh):
    areas = [area_vectors(mesh.points, block) for block in boundary_facets(mesh)]
    return np.linalg.norm(np.concatenate(areas), axis=1).sum()


@pytest.mark.parametrize("kind", NEW_KINDS)
def test_cells_fill_the_box_without_a_seam_and_keep_their_fields(kind, tmp_path):
    size = dimension_of(kind)
    points, cells = box_arrays(kind, [1] * size, [3, 2, 2][:size])
    centres = np.vstack([points[nodes].mean(axis=1) for nodes in cells.values()])
    mesh = Mesh.from_arrays(
        points,
        cells,
        node_groups={"base": points[:, 1] == 0},
        cell_groups={"lower": centres[:, 1] < 0.5},
        point_data={"place": points},
        cell_data={"centre": centres},
    )
    assert volumes(mesh).sum() == pytest.approx(1)
    assert surface(mesh) == pytest.approx(2 * size)
    assert_array_equal(mesh.points[: len(points)], points)
    assert_allclose(mesh.point_data["place"], mesh.points, atol=1e-15)
    assert_array_equal(mesh.cell_data["centre"], centres[mesh.file_cells])
    assert_array_equal(mesh.node_groups["base"], np.flatnonzero(mesh.points[:, 1] == 0))
    assert_array_equal(
        mesh.cell_groups["lower"], np.flatnonzero(mesh.cell_means(mesh.points)[:, 1] < 0.5)
    )
    assert len(mesh.notices) == (kind not in ("wedge", "pyramid", "mixed"))
    assert len(Canvas(mesh, 20).outline) == (4 if size == 2 else 12)
    save_mesh(mesh, tmp_path / "saved.vtu")
    for block, again in zip(mesh.blocks, load_mesh(tmp_path / "saved.vtu").blocks, strict=True):
        assert_array_equal(block.nodes, again.nodes)


def test_wedges_are_written_as_vtk_has_them(tmp_path):
    """meshio turns VTK's wedges round, so that 0, 1, 2 run anticlockwise seen from 3."""
    save_mesh(box_mesh("wedge", [1, 1, 1], [1, 1, 1]), tmp_path / "wedges.vtu")
    read = meshio.read(tmp_path / "wedges.vtu")
    x = read.points[read.cells_dict["wedge"]]
    assert_allclose(np.linalg.det(x[:, 1:4] - x[:, :1]), 1)


@pytest.mark.parametrize("kind", SECOND_ORDER)
def test_a_quadratic_shape_and_field_are_kept_at_every_node(kind):
    size = dimension_of(kind)
    points, cells = box_arrays(kind, [1] * size, [2] * size)

    def bent(x):
        return x + 0.2 * np.roll(x, 1, axis=1) ** 2

    mesh = Mesh.from_arrays(bent(points), cells, point_data={"x": points, "f": bent(points)})
    assert_allclose(mesh.points, bent(mesh.point_data["x"]), atol=1e-14)
    assert_allclose(mesh.point_data["f"], mesh.points, atol=1e-14)


@pytest.mark.parametrize("face", ["quad", "quad8"])
def test_a_group_of_faces_is_cut_with_its_cell(face):
    points, cells = box_arrays("hexahedron20", [1, 2, 3], [1, 1, 1])
    top = cells["hexahedron20"][:, [4, 5, 6, 7, 12, 13, 14, 15][: 4 if face == "quad" else 8]]
    mesh = Mesh.from_arrays(points, cells | {face: top}, cell_groups={"top": [1]})
    assert len(mesh.node_groups["top"]) == 9
    assert_allclose(total_normal(mesh, "top"), [0, 0, 2])


def test_a_slit_of_one_cell_stays_open():
    corners = [[0, 0], [2, 0], [1, 1], [1, -1]]
    middles = [[1, 0], [1.5, 0.5], [0.5, 0.5], [1, 0], [1.5, -0.5], [0.5, -0.5]]
    mesh = Mesh.from_arrays(corners + middles, [[0, 1, 2, 4, 5, 6], [0, 1, 3, 7, 8, 9]])
    assert surface(mesh) == pytest.approx(4 + 4 * np.sqrt(2))


@pytest.mark.parametrize(
    ("kind", "nodes", "kinds", "volume"),
    [
        ("quad", [0, 1, 2, 2], ["triangle"], 1 / 2),
        ("quad", [0, 1, 2, 0], ["triangle"], 1 / 2),
        ("hexahedron", [0, 1, 2, 2, 4, 5, 6, 6], ["wedge"], 1 / 2),
        ("hexahedron", [0, 1, 2, 3, 4, 4, 7, 7], ["wedge"], 1 / 2),
        ("hexahedron", [0, 1, 2, 3, 4, 4, 4, 4], ["pyramid"], 1 / 3),
        ("hexahedron", [0, 1, 2, 2, 4, 4, 4, 4], ["tetra"], 1 / 6),
        ("hexahedron", [0, 1, 2, 3, 4, 5, 2, 7], ["pyramid", "tetra"], 3 / 4),
        ("wedge", [0, 1, 3, 0, 5, 7], ["pyramid"], 1 / 3),
        ("wedge", [0, 1, 3, 0, 1, 7], ["tetra"], 1 / 6),
        ("pyramid", [0, 1, 2, 2, 4], ["tetra"], 1 / 6),
    ],
)
def test_collapsed_cells_become_what_they_are(kind, nodes, kinds, volume):
    mesh = Mesh.from_arrays(CUBE, {kind: [nodes]}, cell_groups={"all": [0]})
    assert sorted(block.kind for block in mesh.blocks) == kinds
    assert volumes(mesh)[mesh.cell_groups["all"]].sum() == pytest.approx(volume)


@pytest.mark.parametrize(
    ("kind", "true_kind", "columns"),
    [
        ("quad8", "triangle6", [0, 1, 2, 2, 3, 4, 2, 5]),
        (
            "hexahedron20",
            "wedge15",
            [0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 2, 8, 9, 10, 5, 11, 12, 13, 14, 14],
        ),
    ],
)
def test_collapsed_second_order_cells_fit_their_neighbours(kind, true_kind, columns):
    size = dimension_of(kind)
    points, cells = box_arrays(true_kind, [1] * size, [2] * size)
    nodes = cells[true_kind]
    mesh = Mesh.from_arrays(points, {true_kind: nodes[::2], kind: nodes[1::2, columns]})
    assert len(mesh.blocks) == 1
    assert (volumes(mesh).sum(), surface(mesh)) == pytest.approx((1, 2 * size))


@pytest.mark.parametrize("kind", ["quad", "hexahedron"])
def test_a_layer_that_thins_out_leaves_no_seam(kind):
    """The middle one of three layers ends at x = 1/3, and the group of the side x = 1 follows."""
    size = dimension_of(kind)
    grid = box([1] * size, [3] * size, kind)
    x, y = grid.points.T[:2]
    merged = np.arange(grid.node_count) - 4 * ((x > 0) & np.isclose(y, 2 / 3))
    cells = [(b.kind, merged[b.nodes]) for b in (*grid.blocks, *grid.facet_groups["right"])]
    side = grid.cell_count + np.arange(3 ** (size - 1))
    mesh = Mesh.from_arrays(grid.points, cells, cell_groups={"side": side})
    assert (volumes(mesh).sum(), surface(mesh)) == pytest.approx((1, 2 * size))
    assert_allclose(total_normal(mesh, "side"), np.eye(size)[0], atol=1e-15)
    assert f"no thickness are dropped ({2 * 3 ** (size - 2)}," in mesh.notices[0]


def test_results_that_were_stored_with_collapsed_cells_keep_their_numbering(tmp_path):
    cells = np.array([[1, 4, 2, 2], [0, 1, 2, 3]])
    points = np.vstack([CUBE[:4, :2], [2, 0]])
    save_mesh(Mesh(points, (CellBlock("quad", cells),)), tmp_path / "mesh.vtu")
    assert_array_equal(load_mesh(tmp_path / "mesh.vtu").blocks[0].nodes, cells)


def test_triangles_among_quads_are_extruded_into_wedges():
    points, cells = [*CUBE[:4, :2], [2, 0]], {"triangle": [[1, 4, 2]], "quad": [[0, 1, 2, 3]]}
    flat = Mesh.from_arrays(
        points, cells | {"line": [[4, 2]]}, cell_groups={"tip": [0], "slope": [2]}
    )
    mesh = extrude(flat, 3, 2)
    assert [block.kind for block in mesh.blocks] == ["wedge", "hexahedron"]
    assert volumes(mesh)[mesh.cell_groups["tip"]].sum() == pytest.approx(1.5)
    assert_allclose(total_normal(mesh, "slope"), [3, 3, 0])
    assert_allclose(total_normal(mesh, "front"), [0, 0, 1.5])


def together(*parts):
    """Each part is its points and its cells by kind."""
    starts = np.cumsum([0, *(len(points) for points, _ in parts)])
    cells = [(k, n + s) for (_, own), s in zip(parts, starts, strict=False) for k, n in own.items()]
    return Mesh.from_arrays(np.vstack([points for points, _ in parts]), cells)


def block(kind, low, size, divisions, shift=0):
    points, cells = box_arrays(kind, size, divisions)
    return points + low + shift * MAP[: len(size)], cells


@pytest.mark.parametrize("shift", [0, 1])
@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "mixed"])
@pytest.mark.parametrize(
    ("low", "size", "count"),
    [(0, 1, 3), (1 / 6, 1, 3), (0.42, 0.05, 4), (-2, 9, 3), (0.7, 1, 5)],
    ids=["twin", "half a cell aside", "within one cell", "around", "corner"],
)
def test_parts_that_overlap_are_refused(kind, low, size, count, shift):
    n = dimension_of(kind)
    first, second = (
        block(kind, 0, [1] * n, [3] * n, shift),
        block(kind, low, [size] * n, [count] * n, shift),
    )
    with pytest.raises(InputError, match="two parts of the mesh overlap at"):
        together(first, second)


@pytest.mark.parametrize("shift", [0, 1])
@pytest.mark.parametrize("kind", ["triangle", "mixed"])
def test_parts_that_touch_get_a_notice(kind, shift):
    n = dimension_of(kind)
    beside = block(kind, np.eye(n)[0], [1] * n, [4] * n, shift)
    (notice,) = together(block(kind, 0, [1] * n, [3] * n, shift), beside).notices
    assert "2 separate parts" in notice
    assert ["(0.5, 0.5", "(451235.067, 5712346.178"][shift] in notice


def test_a_fine_ring_may_lie_against_a_coarse_one():
    def ring(inner, width, divisions):
        points, cells = box_arrays("quad", [width, np.pi], divisions)
        return (inner + points[:, :1]) * np.column_stack(
            [np.cos(points[:, 1]), np.sin(points[:, 1])]
        ), cells

    assert "2 separate parts" in together(ring(1, 1, [2, 8]), ring(0.9, 0.1, [10, 150])).notices[0]


def test_a_slit_is_neither_a_part_nor_an_overlap():
    plate = notched_plate(size=1, h=0.1, structured=True)
    assert Mesh.from_arrays(plate.points, plate.blocks[0].nodes).notices == ()


def test_a_quad_against_triangles_gets_a_notice():
    cells = {"hexahedron": [range(8)], "tetra": [[4, 5, 6, 8], [4, 6, 7, 8]]}
    (notice,) = Mesh.from_arrays([*CUBE, [0.5, 0.5, 2]], cells).notices
    assert "faces meet triangles, the first at (0.5, 0.5, 1)" in notice


def plate_case(mesh):
    return {
        "mesh": mesh,
        "material": {"E": 1000, "nu": 0, "Gc": 1e9},
        "model": {"length": 0.5},
        "boundary": [{"on": {"y": 0}, "ux": 0, "uy": 0}, {"on": {"y": 1}, "uy": "load"}],
        "loading": {"steps": [0.001]},
    }


def test_a_notice_reaches_the_log_and_the_summary_once(tmp_path, caplog):
    mesh = together(block("quad9", 0, [1, 1], [1, 1]), block("quad9", [2, 0], [1, 1], [1, 1]))
    summary = pyorch.run(plate_case(mesh), tmp_path).summary
    for words in ("of the second order (quad9)", "2 separate parts"):
        assert caplog.text.count(words) == " ".join(summary["warnings"]).count(words) == 1


def test_a_strip_drawn_on_top_of_a_plate_is_refused(tmp_path):
    (tmp_path / "plate.geo").write_text(
        'SetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 1, 1};\n'
        "Rectangle(2) = {0.3, 0, 0, 0.1, 1};\nMesh.MeshSizeMax = 0.25;\n"
    )
    with pytest.raises(InputError, match=r"overlap at \(0\.3"):
        pyorch.read_mesh(tmp_path / "plate.geo")


@pytest.mark.filterwarnings("error")
def test_a_collapsed_quad_is_solved_and_drawn(tmp_path):
    points = [*CUBE[:4, :2], [2, 0]]
    results = pyorch.run(
        plate_case(Mesh.from_arrays(points, [[0, 1, 2, 3], [1, 4, 2, 2]])), tmp_path
    )
    assert results.history["force"] == pytest.approx([1.5], rel=1e-5)
    assert len(Canvas(results.mesh, 20).outline) == 4
