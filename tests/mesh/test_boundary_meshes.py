"""OpenGeoSys's meshes of boundaries and subdomains, as the groups of a case."""

import meshio
import numpy as np
import pytest
from format_samples import POINTS, QUADS

import pyorch
from pyorch import InputError, read_mesh
from pyorch._mesh import box

# The first node is in no cell, so that the file's numbers are not the solver's.
BULK = np.pad([[9.0, 9], *POINTS], [(0, 0), (0, 1)])


def write(path, cells, points=BULK, ids=None):
    """`cells` are on the bulk's nodes."""
    ((kind, nodes),) = cells.items()
    used, own = np.unique(nodes, return_inverse=True)
    fields = {"bulk_node_ids": np.array(used if ids is None else ids, dtype=np.uint64)}
    meshio.write_points_cells(path, points[used], {kind: own.reshape(np.shape(nodes))}, fields)
    return path.name


@pytest.fixture
def bulk(tmp_path):
    meshio.write_points_cells(tmp_path / "bulk.vtu", BULK, {"quad": QUADS + 1})
    return tmp_path / "bulk.vtu"


@pytest.mark.parametrize("adapt", [False, {"h": 0.3}])
def test_lines_points_and_subdomains_serve_a_case(bulk, tmp_path, adapt):
    parts = {
        "left": {"line": [[1, 4]]},
        "right.v2": {"line": [[6, 5]]},
        "pin": {"vertex": [[1]]},
        "soft": {"quad": QUADS[1:] + 1},
    }
    tags = [write(tmp_path / f"{name}.vtu", cells) for name, cells in parts.items()]
    case = {
        "mesh": {"file": str(bulk), "tags": tags, "adapt": adapt},
        "material": [{"E": 100, "nu": 0, "Gc": 1e9}, {"on": "soft", "E": 25, "nu": 0, "Gc": 1e9}],
        "model": {"length": 1},
        "boundary": [
            {"on": "left", "ux": 0},
            {"on": "pin", "uy": 0},
            {"on": "right.v2", "traction": ["load", 0]},
        ],
        "gauge": {"name": "end", "at": [2, 0.5], "quantity": "ux"},
        "loading": {"steps": [1]},
    }
    results = pyorch.run(case, tmp_path / "out")
    assert results.history["gauge_end"] == pytest.approx([1 / 100 + 1 / 25], rel=1e-4)
    for name in tags:
        (tmp_path / name).unlink()
    again = pyorch.run(tmp_path / "out" / "case.toml", tmp_path / "again")
    assert again.history["reaction_left_x"] == pytest.approx([-1])


def test_faces_of_a_solid(tmp_path):
    cube = box([1, 1, 1], [2, 2, 2], "tetra")
    meshio.write_points_cells(tmp_path / "bulk.vtu", cube.points, {"tetra": cube.blocks[0].nodes})
    faces = cube.facet_groups["top"][0].nodes
    name = write(tmp_path / "roof.vtu", {"triangle": faces[:, ::-1]}, cube.points)
    (found,) = read_mesh(tmp_path / "bulk.vtu", tags=[name]).facet_groups["roof"]
    edges = cube.points[found.nodes[:, 1:]] - cube.points[found.nodes[:, :1]]
    assert np.cross(edges[:, 0], edges[:, 1]).sum(axis=0) / 2 == pytest.approx([0, 1, 0])


def test_a_boundary_has_the_order_of_its_bulk(tmp_path):
    points = np.array([[0, 0, 0], [2, 0, 0], [0, 2, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
    meshio.write_points_cells(path := tmp_path / "bulk.vtu", points, {"triangle6": [range(6)]})
    mesh = read_mesh(path, tags=[write(tmp_path / "base.vtu", {"line3": [[0, 1, 3]]}, points)])
    assert mesh.node_groups["base"].tolist() == [0, 1, 3]
    assert len(mesh.facet_groups["base"][0].nodes) == 2
    with pytest.raises(InputError, match="another order"):
        read_mesh(path, tags=[write(tmp_path / "base.vtu", {"line": [[0, 1]]}, points)])


@pytest.mark.parametrize(
    ("cells", "ids", "message"),
    [
        ({"line": [[1, 4]]}, [1, 3], "lie elsewhere, by up to 1: renew"),
        ({"line": [[1, 4]]}, [1, 7], "name node 7, but the bulk mesh has the nodes 0 to 6"),
        ({"triangle": [[1, 2, 3]]}, None, "cells that the mesh does not have"),
    ],
)
def test_a_mesh_of_another_bulk_is_refused(bulk, tmp_path, cells, ids, message):
    with pytest.raises(InputError, match=rf"left\.vtu: .*{message}"):
        read_mesh(bulk, tags=[write(tmp_path / "left.vtu", cells, ids=ids)])


def test_mistakes_are_named(bulk, tmp_path):
    name = write(tmp_path / "left.vtu", {"line": [[1, 4]]})
    for path, tags, message in [
        (bulk, ["bulk.vtu"], "no bulk_node_ids: add them with identifySubdomains"),
        (bulk, [name, name], "already has a group 'left'"),
        (tmp_path / name, [], "list this one in its `tags`"),
    ]:
        with pytest.raises(InputError, match=message):
            read_mesh(path, tags=tags)
