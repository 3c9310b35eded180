"""Files in the layouts of Abaqus/CAE, FEniCSx and meshio."""

import h5py
import meshio
import numpy as np
import pytest
from mesh_checks import cell_volumes, centres, total_normal

from pyorch._errors import InputError
from pyorch._mesh import box, read_mesh

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])

CAE = """*Heading
** Job name: Job-1
*Part, name=Strip
*Node
     10,  0.,  0.
     20,  1.,  0.
     30,  2.0D0,  0.
     40,  0.,  1.
     50,  1.,  1.
     60,  2.,  1.
*Element, type=CPE4R
7, 10, 20,
   50, 40
9, 20, 30, 60, 50
*Nset, nset=Set-1, generate
 10, 60, 10
*Elset, elset=Set-1
 7, 9,
*Solid Section, elset=Set-1, material=Rock
*End Part
*Assembly, name=Assembly
*Instance, name=A, part=STRIP
*End Instance
*Instance, name=B, part=Strip
 5., 0., 0.
 5., 0., 0., 5., 0., 1., 90.
*End Instance
*Node
 1, 9., 9., 0.
*Nset, nset="Lower edge",
  instance=A
 10, 20, 30
*Elset, elset="Lower edge", instance=A
 7, 9
*Elset, elset=_Top_S3, internal, instance=A, generate
 7, 9, 2
*Surface, type=ELEMENT, name=Top
_top_s3, S3
*Surface, name=Skin
A.7,
*Nset, nset=Both
 a.set-1, B.10
*End Assembly
*Node Output
U,
"""


def test_abaqus_parts_instances_and_surfaces(tmp_path):
    (tmp_path / "job.inp").write_text(CAE)
    mesh = read_mesh(tmp_path / "job.inp")
    assert centres(mesh) == pytest.approx(
        np.array([[0.5, 0.5], [1.5, 0.5], [4.5, 0.5], [4.5, 1.5]])
    )
    assert mesh.cell_groups["B.Set-1"].tolist() == [2, 3]
    assert mesh.node_groups["Lower edge"].tolist() == [0, 1, 2]
    assert mesh.node_groups["Both"].tolist() == [0, 1, 2, 3, 4, 5, 6]
    assert total_normal(mesh, "Top") == pytest.approx([0, 2])
    assert total_normal(mesh, "Skin") == pytest.approx([-1, 0])


@pytest.mark.parametrize(
    ("element", "kind", "normals"),
    [
        (
            "C3D8R",
            "hexahedron",
            [(0, 0, -1), (0, 0, 1), (0, -1, 0), (1, 0, 0), (0, 1, 0), (-1, 0, 0)],
        ),
        ("C3D4", "tetra", [(0, 0, -0.5), (0, -0.5, 0), (0.5, 0.5, 0.5), (-0.5, 0, 0)]),
    ],
)
def test_abaqus_face_numbers_and_includes(element, kind, normals, tmp_path):
    cube = [(*xy, z) for z in (0, 1) for xy in SQUARE]
    nodes = "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(cube, 1))
    (tmp_path / "nodes.inp").write_text(nodes)
    cell = "1, 2, 4, 5" if kind == "tetra" else "1, 2, 3, 4, 5, 6, 7, 8"
    text = f"*NODE\n*INCLUDE, INPUT=nodes.inp\n*ELEMENT, TYPE={element}, ELSET=E\n1, {cell}\n"
    text += "".join(f"*SURFACE, NAME=S{n}\nE, S{n}\n" for n in range(1, len(normals) + 1))
    (tmp_path / "job.inp").write_text(text)
    mesh = read_mesh(tmp_path / "job.inp")
    for number, normal in enumerate(normals, 1):
        assert total_normal(mesh, f"S{number}") == pytest.approx(normal)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("CPE4R", "CPE8R", "type CPE8R"),
        ("CPE4R", "COH2D4", "type COH2D4"),
        ("9, 20, 30", "9, 20, 31", "node 31 is used but never defined"),
        ("a.set-1", "a.set-2", "'a.set-2' is used but never defined"),
        ("*Node Output", "*Ngen", "NGEN is not supported"),
        ("*Node Output", "*Include, input=job.inp", "includes itself"),
    ],
)
def test_abaqus_refusals(old, new, message, tmp_path):
    (tmp_path / "job.inp").write_text(CAE.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_mesh(tmp_path / "job.inp")


def test_fenicsx_xdmf_with_tags(tmp_path):
    def item(name, values):
        with h5py.File(tmp_path / "m.h5", "a") as file:
            file[name] = values
        shape = " ".join(map(str, np.shape(values)))
        return f'<DataItem Dimensions="{shape}" Format="HDF">m.h5:/{name}</DataItem>'

    def tags(name, kind, cells, values):
        return f"""<Grid Name="{name}" GridType="Uniform">
          <xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>
          <Topology TopologyType="{kind}">{item(name + "/topology", cells)}</Topology>
          <Attribute Name="{name}" Center="Cell">{item(name + "/Values", values)}</Attribute>
        </Grid>"""

    (tmp_path / "m.xdmf").write_text(f"""<?xml version="1.0"?>
      <!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
      <Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude"><Domain>
        <Grid Name="mesh" GridType="Uniform">
          <Topology TopologyType="Triangle">{item("t", [[0, 1, 2], [0, 3, 2]])}</Topology>
          <Geometry GeometryType="XY">{item("x", SQUARE)}</Geometry>
        </Grid>
        {tags("facets", "PolyLine", [[1, 0], [1, 2]], [[1], [2]])}
        {tags("cells", "Triangle", [[0, 3, 2], [0, 1, 2]], [[1], [2]])}
      </Domain></Xdmf>""")
    mesh = read_mesh(tmp_path / "m.xdmf")
    assert cell_volumes(mesh).tolist() == [0.5, 0.5]
    assert mesh.cell_groups["cells:1"].tolist() == [1]
    assert total_normal(mesh, "facets:1") == pytest.approx([0, -1])


def vtu_text(points, cell, vtk_type, global_numbers=None):
    def array(name, values, extra=""):
        number_type = "Float64" if extra else "Int64"
        text = " ".join(map(str, np.ravel(values)))
        return f'<DataArray type="{number_type}" Name="{name}" {extra}>{text}</DataArray>'

    ids = array("vtkOriginalPointIds", global_numbers) if global_numbers else ""
    return f"""<VTKFile type="UnstructuredGrid" version="2.2"><UnstructuredGrid>
      <Piece NumberOfPoints="{len(points)}" NumberOfCells="1">
        <Points>{array("x", np.pad(points, ((0, 0), (0, 1))), 'NumberOfComponents="3"')}</Points>
        <Cells>{array("connectivity", cell)}{array("offsets", len(cell))}
          {array("types", vtk_type)}</Cells>
        <PointData>{ids}</PointData>
      </Piece></UnstructuredGrid></VTKFile>"""


@pytest.mark.parametrize(("vtk_type", "cell"), [(70, [0, 1, 2, 3]), (8, [0, 1, 3, 2])])
def test_lagrange_cells_of_order_one_and_pixels(vtk_type, cell, tmp_path):
    (tmp_path / "a.vtu").write_text(vtu_text(SQUARE, cell, vtk_type))
    assert read_mesh(tmp_path / "a.vtu").blocks[0].nodes.tolist() == [[0, 1, 2, 3]]


def test_pieces_are_joined_only_by_global_numbers(tmp_path):
    def read(numbered):
        for name, nodes in (("a", [0, 1, 2]), ("b", [0, 2, 3])):
            text = vtu_text(SQUARE[nodes], [0, 1, 2], 69, nodes if numbered else None)
            (tmp_path / f"{name}.vtu").write_text(text)
        return read_mesh(tmp_path / "all.pvtu")

    (tmp_path / "all.pvtu").write_text(
        '<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid>'
        '<Piece Source="a.vtu"/><Piece Source="b.vtu"/></PUnstructuredGrid></VTKFile>'
    )
    assert read(numbered=True).blocks[0].nodes.tolist() == [[0, 1, 2], [0, 2, 3]]
    with pytest.raises(InputError, match="2 pieces"):
        read(numbered=False)


def test_xml_entities_are_refused(tmp_path):
    (tmp_path / "a.vtu").write_text('<!DOCTYPE a [<!ENTITY b "c">]><VTKFile>&b;</VTKFile>')
    with pytest.raises(InputError, match="entities"):
        read_mesh(tmp_path / "a.vtu")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.vtu", {}),
        ("a.vtu", {"compression": None}),
        ("a.xdmf", {}),
        ("a.xdmf", {"data_format": "XML"}),
        ("a.xdmf", {"data_format": "Binary"}),
        ("a.med", {}),
        ("a.msh", {"file_format": "gmsh22"}),
        ("a.msh", {"file_format": "gmsh"}),
    ],
)
def test_fields_that_meshio_wrote(name, options, tmp_path):
    block = box([1, 2, 3], [2, 1, 2])
    meshio.write_points_cells(
        tmp_path / name,
        block.points,
        [("hexahedron", block.blocks[0].nodes)],
        point_data={"d": block.points[:, 0].copy()},
        cell_data={"normal": [centres(block)]},
        **options,
    )
    mesh = read_mesh(tmp_path / name)
    assert cell_volumes(mesh) == pytest.approx(np.full(4, 1.5))
    assert mesh.point_data["d"] == pytest.approx(mesh.points[:, 0])
    assert mesh.cell_data["normal"] == pytest.approx(centres(mesh))
