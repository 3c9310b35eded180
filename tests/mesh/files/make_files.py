"""Write this folder's fixtures again with gmsh, VTK and OpenGeoSys (pip install vtk ogs)."""

import os
import subprocess
from pathlib import Path

import gmsh
import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

V2, BINARY = {"MshFileVersion": 2.2}, {"Binary": 1}
GMSH_FILES = {
    "gmsh41.msh": {},
    "gmsh41_binary.msh": BINARY,
    "gmsh41_all.msh": {"SaveAll": 1},
    "gmsh41_parametric.msh": {"SaveParametric": 1},
    "gmsh41_partitioned.msh": BINARY,
    "gmsh22.msh": V2,
    "gmsh22_binary.msh": V2 | BINARY,
    "gmsh22_parametric.msh": V2 | {"SaveParametric": 1},
    "gmsh22_partitioned.msh": V2,
    "gmsh22_all.msh": V2 | {"SaveAll": 1},
    "gmsh_order2.msh": {"ElementOrder": 2},
    "gmsh.inp": {"SaveGroupsOfNodes": 1},
    "gmsh_split_group.med": {},
    "gmsh.vtk": {},
    "solid.msh": BINARY,
    "solid.med": {},
}
VTK_FILES = {
    "vtk_ascii.vtu": ["SetDataModeToAscii"],
    "vtk_inline.vtu": ["SetDataModeToBinary", "SetCompressorTypeToNone"],
    "vtk_inline_lzma.vtu": ["SetDataModeToBinary", "SetCompressorTypeToLZMA"],
    "vtk_appended_zlib.vtu": ["SetHeaderTypeToUInt64"],
    "vtk_appended.vtu": ["SetCompressorTypeToNone", "SetByteOrderToBigEndian"],
    "vtk_raw.vtu": ["EncodeAppendedDataOff", "SetCompressorTypeToNone"],
    "vtk_raw_lz4.vtu": ["EncodeAppendedDataOff", "SetCompressorTypeToLZ4"],
}


def write_with_gmsh(name, options):
    solid = name.startswith("solid")
    gmsh.initialize(["gmsh", "-v", "1", "-setnumber", "depth", "1" if solid else "0"])
    gmsh.open("block.geo")
    for option, value in (options | {"MeshSizeFactor": 2 if solid else 1}).items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    gmsh.model.mesh.generate(3)
    if "partitioned" in name:
        gmsh.model.mesh.partition(3)
    gmsh.write(name)
    gmsh.finalize()


def write_with_vtk():
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName("ogs.vtu")
    reader.Update()
    grid = reader.GetOutput()
    for data, name, values in (
        (grid.GetCellData(), "MaterialIDs", np.repeat(np.float32([0, 3]), 4)),
        (grid.GetPointData(), "doubled", 2 * vtk_to_numpy(grid.GetPoints().GetData())),
    ):
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        data.AddArray(array)
    for name, settings in VTK_FILES.items():
        writer = vtkXMLUnstructuredGridWriter()
        writer.SetBlockSize(256)
        write(writer, grid, name, settings)
    write(vtkUnstructuredGridWriter(), grid, "vtk_legacy.vtk", ["SetFileTypeToBinary"])


def write(writer, grid, name, settings):
    writer.SetInputData(grid)
    writer.SetFileName(name)
    for setting in settings:
        getattr(writer, setting)()
    writer.Write()


def write_with_ogs():
    for command in (
        "generateStructuredMesh -e quad --lx 2 --ly 1 --nx 4 --ny 2 -o ogs.vtu",
        "GMSH2OGS -i gmsh22_all.msh -o mixed.vtu",
    ):
        subprocess.run(command.split(), check=True)
    Path("ogs.pvd").write_text(
        '<VTKFile type="Collection"><Collection>'
        '<DataSet timestep="0" file="mixed.vtu"/></Collection></VTKFile>'
    )
    subprocess.run(["PVD2XDMF", "ogs.pvd"], check=True)
    for name in ("ogs.pvd", "mixed.vtu", "ogs_left.vtu", "ogs_right.vtu", "ogs_bottom.vtu"):
        Path(name).unlink()


if __name__ == "__main__":
    os.chdir(Path(__file__).parent)
    for name, options in GMSH_FILES.items():
        write_with_gmsh(name, options)
    write_with_ogs()
    write_with_vtk()
