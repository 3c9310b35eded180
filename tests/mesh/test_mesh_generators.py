import numpy as np
import pytest
from mesh_checks import area_vectors, cell_volumes, centres, total_normal

from pyorch._errors import InputError
from pyorch._mesh import boundary_facets, box, extrude, notched_plate

NORMALS = {"left": -1, "right": 1, "bottom": -1, "top": 1, "back": -1, "front": 1}


def boundary_size(mesh):
    vectors = np.concatenate([area_vectors(mesh.points, b) for b in boundary_facets(mesh)])
    return np.linalg.norm(vectors, axis=1).sum()


def assert_fills(mesh, size):
    volumes = cell_volumes(mesh)
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(np.prod(size))
    for index, (name, sign) in enumerate(list(NORMALS.items())[: 2 * len(size)]):
        expected = sign * np.eye(len(size))[index // 2] * np.prod(size) / size[index // 2]
        assert total_normal(mesh, name) == pytest.approx(expected)


@pytest.fixture(params=[True, False], ids=["structured", "gmsh"])
def structured(request):
    if not request.param:
        request.getfixturevalue("working_gmsh")
    return request.param


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_box(kind):
    size = [2, 3] if kind in ("triangle", "quad") else [2, 3, 5]
    mesh = box(size, [3, 2, 2][: len(size)], kind)
    assert mesh.blocks[0].kind == kind
    assert_fills(mesh, size)
    assert boundary_size(mesh) == pytest.approx(10 if len(size) == 2 else 62)


@pytest.mark.parametrize("cells", ["triangle", "quad"])
def test_plate_is_open_along_the_slit_alone(structured, cells):
    mesh = notched_plate(2, 0.1, structured=structured, cells=cells)
    assert_fills(mesh, [2, 2])
    assert boundary_size(mesh) == pytest.approx(8 + 2 * 1)
    places, counts = np.unique(mesh.points, axis=0, return_counts=True)
    assert np.array_equal(counts == 2, (places[:, 1] == 0) & (places[:, 0] < 0))


def test_plate_does_not_depend_on_the_units(structured):
    metres = notched_plate(1e-3, 3e-5, refine="shear", structured=structured)
    millimetres = notched_plate(1, 0.03, refine="shear", structured=structured)
    assert np.array_equal(metres.blocks[0].nodes, millimetres.blocks[0].nodes)
    assert np.array_equal(metres.points, 1e-3 * millimetres.points)


def test_plate_is_fine_in_the_polygon_and_coarse_away_from_it(structured):
    h, corners = 0.1, [[0, 0], [5, -3], [5, 0]]
    mesh = notched_plate(10, h, 1, corners, structured=structured)
    (x, y), volumes = centres(mesh).T, cell_volumes(mesh)
    inside = volumes[(y < 0) & (y > -0.6 * x)]
    assert inside.max() < 0.75 * h**2
    assert inside.mean() > 0.35 * h**2
    assert volumes[(x < -3) & (y > 3)].min() > 20 * h**2


@pytest.mark.parametrize("cells", ["triangle", "quad"])
def test_extrusion_keeps_the_slit_and_the_groups(cells):
    mesh = extrude(notched_plate(2, 0.4, structured=True, cells=cells), 3, 2)
    assert_fills(mesh, [2, 2, 3])
    assert boundary_size(mesh) == pytest.approx(2 * 4 + 10 * 3)
    (outer,) = boundary_facets(mesh, within=mesh.node_groups["top"])
    (top,) = mesh.facet_groups["top"]
    assert sorted(np.sort(top.nodes).tolist()) == sorted(np.sort(outer.nodes).tolist())


def test_extrusion_carries_regions_and_fields():
    base = box([2, 1], [2, 1], "triangle")
    base.cell_groups["west"] = np.flatnonzero(centres(base)[:, 0] < 1)
    base.cell_data["east"] = 1.0 * (centres(base)[:, 0] > 1)
    base.point_data["x"] = base.points[:, 0]
    mesh = extrude(base, 1, 3)
    assert np.array_equal(mesh.cell_groups["west"], np.flatnonzero(centres(mesh)[:, 0] < 1))
    assert np.array_equal(mesh.cell_data["east"], centres(mesh)[:, 0] > 1)
    assert np.array_equal(mesh.point_data["x"], mesh.points[:, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: notched_plate(1, 0), "h must be a positive"),
        (lambda: notched_plate(1e-3, 4e-3), "same units"),
        (lambda: notched_plate(1, 4e-6), "the limit is"),
        (lambda: notched_plate(1, 4e-6, structured=True), "the limit is"),
        (lambda: notched_plate(1, 0.1, 0.05), "coarse_h"),
        (lambda: notched_plate(1, 0.1, refine="sheer"), "Did you mean 'shear'"),
        (lambda: notched_plate(1, 0.1, refine=[[2, 2], [3, 2], [3, 3]]), "misses the plate"),
        (lambda: box([1, 1], [2, 2], "tetra"), "kind of 2D cell"),
        (lambda: box([1, 1], [2, 2, 2]), "both hold two"),
        (lambda: box([1, 1, 1], [1000, 1000, 1000]), "the limit is"),
        (lambda: extrude(box([1, 1, 1], [1, 1, 1]), 1, 1), "2D mesh"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_unstructured_plate_has_no_rows_for_a_crack_to_follow(working_gmsh):
    """The mean of exp(6iθ) over the edges is 1 on a lattice of triangles, and 0 in disorder."""
    mesh = notched_plate(1, 0.012)
    corners = (mesh.points @ [1, 1j])[mesh.blocks[0].nodes]
    centres = corners.mean(axis=1)
    ahead = corners[(centres.real > 0) & (np.abs(centres.imag) < 0.15)]
    edges = ahead - np.roll(ahead, 1, axis=1)
    assert abs(np.exp(6j * np.angle(edges)).mean()) < 0.3
