"""What is put right in a file's mesh, and what is refused."""

import numpy as np
import pytest
from mesh_checks import FILES, cell_volumes, total_normal

from pyorch import _text
from pyorch._errors import InputError
from pyorch._mesh import CellBlock, Mesh, box, cells, read_mesh
from pyorch._mesh.assemble import assemble
from pyorch._mesh.raw import RawMesh

STRIP = np.array([[0.0, 0], [9, 9], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]])
"""Node 1 is in no cell."""


def raw(points, *blocks, **rest):
    return RawMesh(np.array(points), [CellBlock(k, np.array(n)) for k, n in blocks], **rest)


def strip(points=STRIP, **rest):
    blocks = [
        ("triangle", [[2, 3, 6]]),
        ("line", [[2, 0], [0, 1], [0, 5]]),
        ("quad", [[0, 4, 5, 2]]),
        ("triangle", [[2, 5, 6]]),
    ]
    return Mesh(**assemble(raw(points, *blocks, **rest)))


def test_fields_follow_their_nodes_and_cells():
    mesh = strip(point_data={"n": np.arange(7.0)}, cell_data={"c": np.arange(6.0)})
    assert cell_volumes(mesh).tolist() == [0.5, 0.5, 1]
    assert mesh.point_data["n"].tolist() == mesh.file_nodes.tolist() == [0, 2, 3, 4, 5, 6]
    assert mesh.cell_data["c"].tolist() == mesh.file_cells.tolist() == [0, 5, 4]
    assert mesh.nodes_from_file(np.array([6, 2])).tolist() == [5, 1]
    for unused in (1, 7):
        with pytest.raises(InputError, match=f"Node {unused} is in no cell"):
            mesh.nodes_from_file(np.array([unused]))


def test_a_number_used_in_two_dimensions_makes_two_groups():
    mesh = strip(cell_sets={"1": np.array([0, 1])})
    assert set(mesh.node_groups) == {"curve:1", "surface:1"}
    assert total_normal(mesh, "curve:1") == pytest.approx([0, -1])


def test_lines_that_are_not_facets():
    mesh = strip(cell_sets={"loose": np.array([1, 2]), "diagonal": np.array([3])})
    assert "'loose' is left out" in mesh.notices[0]
    assert list(mesh.node_groups) == ["diagonal"]
    assert not mesh.facet_groups


def test_material_ids_must_be_whole():
    with pytest.raises(InputError, match=r"MaterialIDs holds 0\.5"):
        strip(cell_data={"MaterialIDs": np.full(6, 0.5)})


@pytest.mark.parametrize("z", [0, 1, 1e-17 * np.arange(7)])
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_a_flat_mesh_loses_its_z(z, scale):
    mesh = strip(np.column_stack([scale * STRIP, np.broadcast_to(z, 7)]))
    assert np.array_equal(mesh.points, scale * np.delete(STRIP, 1, axis=0))


def test_a_mesh_in_another_plane_is_refused():
    with pytest.raises(InputError, match="x-y plane"):
        strip(np.insert(STRIP, 1, 0, axis=1))


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_mirrored_cells_are_turned(kind):
    dimension = cells.KINDS[kind].dimension
    mesh = box([1] * dimension, [2] * dimension, kind)
    mirrored = mesh.points * [-1, 1, 1][:dimension]
    nodes = mesh.blocks[0].nodes
    both = raw([*mesh.points + 5, *mirrored], (kind, nodes), (kind, nodes + mesh.node_count))
    volumes = cell_volumes(Mesh(**assemble(both)))
    assert volumes == pytest.approx(np.full(len(volumes), 2 / len(volumes)))


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("points", "block", "message"),
    [
        ([[0, 0], [0.1, 0.3], [0.2, 0.6]], ("triangle", [[0, 1, 2]]), "triangle cell at .* flat"),
        ([[0, 0], [1, 0]], ("triangle", [[0, 1, 1]]), "flat"),
        ([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]], ("tetra", [[0, 1, 2, 3]]), "flat"),
        ([[0, 0], [1, 0], [0, 1], [1, 1]], ("quad", [[0, 1, 2, 3]]), "twisted"),
        ([[0, 0], [1, 0], [0, 1], [1, 1]], ("triangle", [[0, 1, 2], [1, 0, 3]]), "overlap"),
        ([[0, 0], [1, 0], [0, np.nan]], ("triangle", [[0, 1, 2]]), "not a finite number"),
        ([[0, 0], [1, 0], [0, 1]], ("triangle", [[0, 1, -1]]), "does not define"),
        (np.eye(6, 3), ("polygon", [range(6)]), "type polygon"),
    ],
)
def test_bad_cells_are_refused_in_any_units(points, block, message, scale):
    with pytest.raises(InputError, match=message):
        assemble(raw(scale * np.array(points, dtype=float), block))


def test_a_thin_cell_far_from_the_origin_is_kept():
    points = np.array([[0, 0], [1, 0], [0, 1e-4]]) + np.array([4e5, 5e6])
    assert Mesh(**assemble(raw(points, ("triangle", [[0, 1, 2]])))).cell_count == 1


@pytest.mark.parametrize("name", ["gmsh41.msh", "gmsh22.msh", "gmsh.inp", "ogs.vtu", "solid.med"])
def test_the_limit_on_cells(name, monkeypatch):
    monkeypatch.setattr(cells, "MAX_CELLS", 5)
    with pytest.raises(InputError, match="the limit is 5"):
        read_mesh(FILES / name)


def test_the_limit_on_file_size(tmp_path):
    (tmp_path / "a.msh").write_bytes(bytes(2 * 2**20))
    with pytest.raises(InputError, match="holds 2 MiB; the limit is 1 MiB"):
        _text.read_bytes(tmp_path / "a.msh", limit=2**20)
