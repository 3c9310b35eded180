import meshio
import numpy as np
import pytest
from mesh_checks import FILES

from pyorch._mesh import box, extrude, notched_plate, read_mesh, save_mesh, write_vtu


def as_lists(value):
    if isinstance(value, dict):
        return {name: as_lists(member) for name, member in value.items()}
    if isinstance(value, tuple):
        return [(block.kind, block.nodes.tolist()) for block in value]
    return value.tolist()


def as_cycles(groups):
    """Facets without regard to the node that each starts at."""
    return {
        name: [np.roll(row, -row.argmin()).tolist() for block in blocks for row in block.nodes]
        for name, blocks in groups.items()
    }


@pytest.mark.parametrize(
    "make",
    [
        lambda: read_mesh(FILES / "gmsh41.msh"),
        lambda: read_mesh(FILES / "gmsh.inp"),
        lambda: read_mesh(FILES / "solid.msh"),
        lambda: read_mesh(FILES / "ogs_mixed.xdmf"),
        lambda: read_mesh(FILES / "vtk_raw.vtu"),
        lambda: notched_plate(1e-3, 1e-4, structured=True),
        lambda: extrude(notched_plate(1, 0.3, structured=True), 1, 2),
    ],
)
def test_a_saved_mesh_reads_back_whole(make, tmp_path):
    mesh = make()
    mesh.node_groups['a "<&>": b'] = np.array([1])
    save_mesh(mesh, tmp_path / "mesh.vtu")
    again = read_mesh(tmp_path / "mesh.vtu")
    for part in ("points", "blocks", "node_groups", "cell_groups", "point_data", "cell_data"):
        assert as_lists(getattr(again, part)) == as_lists(getattr(mesh, part)), part
    assert as_cycles(again.facet_groups) == as_cycles(mesh.facet_groups)


def test_meshio_reads_our_fields_in_their_own_types(tmp_path):
    mesh = box([1, 2], [2, 3])
    point_data = {"u": mesh.points / 3, "ids": np.arange(12, dtype=np.uint64)}
    stress = np.random.default_rng(0).random((6, 6), dtype=np.float32)
    write_vtu(tmp_path / "a.vtu", mesh, point_data, {"stress": stress})
    file = meshio.read(tmp_path / "a.vtu")
    assert np.array_equal(file.points[:, :2], mesh.points)
    assert np.array_equal(file.cells_dict["quad"], mesh.blocks[0].nodes)
    for name, values in point_data.items():
        np.testing.assert_array_equal(file.point_data[name], values, strict=True)
    np.testing.assert_array_equal(file.cell_data["stress"][0], stress, strict=True)


def test_a_field_of_the_wrong_length_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match="'d' has 3 rows, not 4"):
        write_vtu(tmp_path / "a.vtu", box([1, 1], [1, 1]), {"d": np.zeros(3)})
    assert not (tmp_path / "a.vtu").exists()
