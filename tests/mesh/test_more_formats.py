"""Exodus, I-DEAS, FEniCS's files, and what gmsh's files say beside their cells."""

import gzip
import shutil
from itertools import combinations

import h5py
import meshio
import numpy as np
import pytest
from format_samples import (
    POINTS,
    QUADS,
    TRIANGLES,
    dolfin_collection,
    dolfin_function,
    dolfin_mesh,
    exodus_strip,
    unv_text,
    write_exodus,
)
from mesh_checks import FILES, cell_volumes, centres, total_normal

import pyorch
from pyorch._errors import InputError
from pyorch._mesh import box, read_mesh


@pytest.mark.parametrize("kind", [1, 2, 4])
def test_exodus_blocks_sets_and_fields(kind, tmp_path):
    mesh = read_mesh(exodus_strip(tmp_path / "strip.e", kind))
    assert {k: v.tolist() for k, v in mesh.cell_groups.items()} == {"rock": [0], "block:20": [1]}
    assert total_normal(mesh, "top") == pytest.approx([0, 2])
    assert total_normal(mesh, "sideset:20") == pytest.approx([1, 0])
    assert mesh.points[mesh.node_groups["nodeset:10"]].tolist() == [[0, 0], [0, 1]]
    assert mesh.point_data["d"] == pytest.approx(mesh.points[:, 0])
    assert mesh.cell_data["angle"] == pytest.approx([np.nan, 30], nan_ok=True)
    assert mesh.notices == ()


@pytest.mark.parametrize(
    ("element", "title", "side"),
    [("SHELL4", "", 3), ("QUAD4", "", 1), ("TRI3", "cubit(a.g)", 3), ("TRI3", "out.e", 1)],
)
def test_exodus_shells_count_their_faces_first(element, title, side, tmp_path):
    cells = (TRIANGLES if element == "TRI3" else QUADS) + 1
    blocks = [("", element, cells), ("", "BAR2", [[1, 2]])]
    points = np.pad(POINTS, ((0, 0), (0, 1)))
    mesh = read_mesh(
        write_exodus(tmp_path / "a.g", points, blocks, [("s", [1], [side])], title=title)
    )
    assert total_normal(mesh, "s") == pytest.approx([0, -1])
    assert "BAR2 add no stiffness" in mesh.notices[-1]
    assert ("SHELL4" in mesh.notices[0]) == (element == "SHELL4")


@pytest.mark.parametrize(
    ("title", "blocks", "cells", "sides", "normal", "notice"),
    [
        ("cubit_plate_in.e", [4], [1, 3], [1, 1], [0, -2], None),
        ("cubit(a.g)", [4], [1, 3], [1, 1], [0, -2], "as MOOSE does"),
        ("out.e", [4], [1, 3], [3, 3], [0, -2], None),
        # The fourth side in one block shows how the other counts.
        ("out.e", [2, 2], [1, 3], [3, 4], [1, -1], None),
    ],
)
def test_exodus_triangles_are_numbered_one_way_in_a_file(
    title, blocks, cells, sides, normal, notice, tmp_path
):
    blocks = [("", "TRI3", each) for each in np.split(TRIANGLES + 1, np.cumsum(blocks)[:-1])]
    points, sets = np.pad(POINTS, ((0, 0), (0, 1))), [("s", cells, sides)]
    mesh = read_mesh(write_exodus(tmp_path / "a.e", points, blocks, sets, title=title))
    assert total_normal(mesh, "s") == pytest.approx(normal)
    assert [notice in each for each in mesh.notices] == [True] * bool(notice)


@pytest.mark.parametrize(
    ("title", "nodes", "notice"), [("cubit(a.g)", [0, 1], "as Cubit"), ("", [0, 2], "as MOOSE")]
)
def test_exodus_sides_that_fit_both_numberings_are_announced(title, nodes, notice, tmp_path):
    points, blocks = np.pad(POINTS[:3], ((0, 0), (0, 1))), [("", "TRI3", [[1, 2, 3]])]
    mesh = read_mesh(write_exodus(tmp_path / "a.e", points, blocks, [("s", [1], [3])], title=title))
    assert mesh.node_groups["s"].tolist() == nodes
    assert notice in mesh.notices[0]


def test_exodus_refusals(tmp_path):
    path, block = tmp_path / "a.exo", ("", "QUAD4", QUADS + 1)
    for arguments, message in [
        ([[("", "NSIDED", QUADS + 1)]], "type NSIDED"),
        ([[block], [("s", [1], [5])]], "side 5"),
        ([[block], [("s", [0], [1])]], "side set uses a cell"),
        ([[block], [], [("n", [0])]], "'n' has a member"),
    ]:
        with pytest.raises(InputError, match=message):
            read_mesh(write_exodus(path, POINTS, *arguments))
    for start, message in [(b"CDF\x05", "CDF-5.*nccopy"), (b"text", "not a netCDF")]:
        path.write_bytes(start)
        with pytest.raises(InputError, match=message):
            read_mesh(path)


def test_hanging_nodes_are_named(tmp_path):
    points = np.vstack([POINTS, [[1, 0.5], [2, 0.5]]])
    cells = [[1, 2, 3, 4], [2, 5, 8, 7], [7, 8, 6, 3]]
    mesh = read_mesh(write_exodus(tmp_path / "a.e", points, [("", "QUAD4", cells)]))
    assert any("hanging nodes (1, the first at (1, 0.5))" in each for each in mesh.notices)


def test_unv_groups_and_notices(tmp_path):
    (tmp_path / "a.unv").write_text(unv_text(84, "    -1\n   754\n 1 1\nties\n    -1\n"))
    mesh = read_mesh(tmp_path / "a.unv")
    assert cell_volumes(mesh)[mesh.cell_groups["both halves"]].tolist() == [1, 1]
    assert total_normal(mesh, "right") == pytest.approx([1, 0])
    assert mesh.points[mesh.node_groups["pin"]].tolist() == [[0, 1]]
    said = "\n".join(mesh.notices)
    for words in ("11 add no stiffness", "138 are passed over", "84 are axisym", "datasets 754"):
        assert words in said


def test_rmed_is_med(tmp_path):
    mesh = read_mesh(shutil.copy(FILES / "solid.med", tmp_path / "results.rmed"))
    assert cell_volumes(mesh).sum() == pytest.approx(2)


def test_an_hdf5_file_that_the_user_has_open(tmp_path):
    with h5py.File(exodus_strip(tmp_path / "a.e", 4)):
        assert read_mesh(tmp_path / "a.e").cell_count == 2


def write_pair(folder, points=POINTS, lines=((3, 2), (2, 5), (4, 5))):
    """As the FEniCS tutorials do it, with meshio."""
    for name, x, cells, tags in (
        ("mesh", POINTS, ("triangle", TRIANGLES), [7, 7, 8, 8]),
        ("cells", POINTS, ("triangle", TRIANGLES[::-1]), [8.0, 8, 7, 7]),
        ("facets", points, ("line", np.array(lines)), [7, 7, 2]),
    ):
        data = {"name_to_read": [np.array(tags)]}
        meshio.write_points_cells(folder / f"{name}.xdmf", x, [cells], cell_data=data)


def test_a_case_takes_fenics_pair_of_files(tmp_path):
    write_pair(tmp_path)
    (tmp_path / "case.toml").write_text("""
        mesh = { file = "mesh.xdmf", tags = ["facets.xdmf", "cells.xdmf"] }
        material = [
            { on = "cells:7", E = 1000, nu = 0, Gc = 1e9 },
            { on = "name_to_read:8", E = 3000, nu = 0, Gc = 1e9 },
        ]
        model = { length = 0.5 }
        boundary = [{ on = { y = 0 }, ux = 0, uy = 0 }, { on = "facets:7", uy = "load" }]
        loading = { steps = [0.001] }
    """)
    results = pyorch.run(tmp_path / "case.toml", tmp_path / "out")
    assert results.history["force"][-1] == pytest.approx(4)
    assert total_normal(results.mesh, "facets:2") == pytest.approx([1, 0])


def test_tags_find_their_nodes_by_place(tmp_path):
    write_pair(tmp_path, POINTS[[2, 3, 4, 5]], [(1, 0), (0, 3), (2, 3)])
    mesh = read_mesh(tmp_path / "mesh.xdmf", tags=["facets.xdmf"])
    assert total_normal(mesh, "facets:7") == pytest.approx([0, 2])
    write_pair(tmp_path, POINTS + 0.3)
    with pytest.raises(InputError, match=r"facets\.xdmf: its nodes are not those of the mesh"):
        read_mesh(tmp_path / "mesh.xdmf", tags=["facets.xdmf"])


def test_a_facet_file_alone_is_told_to_be_one(tmp_path):
    write_pair(tmp_path)
    with pytest.raises(InputError, match=r"only lines.*facet file of a pair.*`tags`\.$"):
        read_mesh(tmp_path / "facets.xdmf")


def test_dolfins_tags_refer_to_the_meshs_geometry(tmp_path):
    def item(values):
        text, shape = " ".join(map(str, np.ravel(values))), " ".join(map(str, np.shape(values)))
        return f'<DataItem Dimensions="{shape}">{text}</DataItem>'

    (tmp_path / "a.xdmf").write_text(f"""<Xdmf><Domain>
      <Grid><Topology TopologyType="Triangle">{item(TRIANGLES)}</Topology>
        <Geometry GeometryType="XY">{item(POINTS)}</Geometry></Grid>
      <Grid><Topology TopologyType="PolyLine">{item([[4, 5]])}</Topology>
        <Geometry Reference="XML">/Xdmf/Domain/Grid/Geometry</Geometry>
        <Attribute Name="f" Center="Cell">{item([3])}</Attribute></Grid></Domain></Xdmf>""")
    assert total_normal(read_mesh(tmp_path / "a.xdmf"), "f:3") == pytest.approx([1, 0])


def test_dolfin_xml_with_its_markers(tmp_path):
    # Cell 3 has the sorted nodes 1, 2, 5, and its edge 0 lies opposite the first.
    text = dolfin_mesh(domains=dolfin_collection(1, [(3, 0, 4), (2, 0, 5)]))
    (tmp_path / "m.xml.gz").write_bytes(gzip.compress(text.encode()))
    (tmp_path / "m_physical_region.xml").write_text(dolfin_function(2, [1, 1, 2, 2]))
    (tmp_path / "layers.xml").write_text(dolfin_function(2, [1, 2, 2, 2]))
    mesh = read_mesh(tmp_path / "m.xml.gz", tags=["layers.xml"])
    assert total_normal(mesh, "facet_region:4") == pytest.approx([0, 1])
    assert total_normal(mesh, "facet_region:5") == pytest.approx([1, 0])
    assert (centres(mesh)[mesh.cell_groups["physical_region:2"], 0] > 1).tolist() == [True, True]
    assert mesh.cell_groups["layers:1"].tolist() == [0]


@pytest.mark.parametrize("order", [sorted, list])
@pytest.mark.parametrize("kind", ["triangle", "tetra"])
def test_dolfin_facets_by_number_in_either_order(kind, order, tmp_path):
    dimension = 2 + (kind == "tetra")
    block = box([1] * dimension, [3] * dimension, kind)
    cells = block.blocks[0].nodes
    met = [f for cell in np.sort(cells).tolist() for f in [*combinations(cell, dimension)][::-1]]
    on_right = [int(all(block.points[list(f), 0] == 1)) for f in order(dict.fromkeys(met))]
    (tmp_path / "m.xml").write_text(dolfin_mesh(block.points, cells))
    (tmp_path / "m_facet_region.xml").write_text(dolfin_function(dimension - 1, on_right))
    mesh = read_mesh(tmp_path / "m.xml")
    assert total_normal(mesh, "facet_region:1") == pytest.approx([1, 0, 0][:dimension])


def test_dolfin_facets_that_fit_both_orders_nearly_as_well_are_announced(tmp_path):
    block = box([3, 3], [3, 3], "triangle")
    cells = block.blocks[0].nodes
    edges = sorted({edge for cell in np.sort(cells).tolist() for edge in combinations(cell, 2)})
    inner = [int(all(block.points[list(edge), 1] == 1)) for edge in edges]
    (tmp_path / "m.xml").write_text(dolfin_mesh(block.points, cells))
    (tmp_path / "m_facet_region.xml").write_text(dolfin_function(1, inner))
    assert "fits little better" in read_mesh(tmp_path / "m.xml").notices[0]


def gmsh22(more=""):
    nodes = "".join(f"{n} {x} {y} 0\n" for n, (x, y) in enumerate(POINTS, 1))
    cells = "".join(
        f"{n} 2 2 {n % 2 + 1} 1 {a} {b} {c}\n" for n, (a, b, c) in enumerate(TRIANGLES + 1)
    )
    head = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    return f"{head}$Nodes\n6\n{nodes}$EndNodes\n$Elements\n4\n{cells}$EndElements\n{more}"


def test_gmsh_cells_with_interleaved_tags_keep_their_order(tmp_path):
    (tmp_path / "a.msh").write_text(gmsh22())
    mesh = read_mesh(tmp_path / "a.msh")
    assert np.array_equal(mesh.blocks[0].nodes, TRIANGLES)
    assert mesh.cell_groups["2"].tolist() == [1, 3]


def test_a_periodic_gmsh_mesh_is_named(tmp_path):
    (tmp_path / "a.msh").write_text(gmsh22("$Periodic\n1\n1 2 4\n2\n5 1\n6 4\n$EndPeriodic\n"))
    (notice,) = read_mesh(tmp_path / "a.msh").notices
    assert "periodic" in notice


def test_legacy_vtk_leaves_no_cell_out(tmp_path):
    def read(last_type):
        (tmp_path / "a.vtk").write_text(f"""# vtk DataFile Version 3.0\n\nASCII
            DATASET UNSTRUCTURED_GRID\nPOINTS 6 float\n{" ".join(f"{x} {y} 0" for x, y in POINTS)}
            METADATA\nINFORMATION 0\n\nCELLS 2 10\n4 0 1 2 3\n4 1 4 2 5\nCELL_TYPES 2\n9 {last_type}
            CELL_DATA 2\nSCALARS bed%20angle float\nLOOKUP_TABLE default\n30 nan
            FIELD FieldData 1\n2nd 1 2 int\n3 4""")
        return read_mesh(tmp_path / "a.vtk")

    mesh = read(8)
    assert cell_volumes(mesh).tolist() == [1, 1]
    assert mesh.cell_data["bed angle"] == pytest.approx([30, np.nan], nan_ok=True)
    assert mesh.cell_data["2nd"].tolist() == [3, 4]
    with pytest.raises(InputError, match="triangle strip"):
        read(6)
