"""A tensor is read in the order of its file, and a doubtful order is refused or announced."""

import re
from itertools import product

import h5py
import meshio
import numpy as np
import pytest
from format_samples import write_exodus

import pyorch
from pyorch import InputError, Mesh
from pyorch._case import build_model, load_case
from pyorch._materials.elasticity import from_kelvin
from pyorch._mesh import box, write_vtu

SOLID = np.array([[-10.0, 1, 2], [1, -20, 3], [2, 3, -12]])
PLANE = np.array([[-10.0, 1, 0], [1, -20, 0], [0, 0, -12]])
VTK, XDMF, ROWS = "xx yy zz xy yz xz", "xx xy xz yy yz zz", "xx xy xz yx yy yz zx zy zz"
CUBE, SQUARE = box([1, 1, 1], [1, 1, 1]), box([1, 1], [1, 1])


def row(order, tensor=SOLID):
    return np.array([[tensor["xyz".index(i), "xyz".index(j)] for i, j in order.split()]])


def case(mesh, stress="s", **material):
    dimension = material.pop("dimension", 3)
    return {
        "mesh": mesh if isinstance(mesh, Mesh | dict) else {"file": str(mesh)},
        "material": {"E": 2e4, "nu": 0.25, "Gc": 1e6, "initial_stress": stress} | material,
        "model": {"length": 1},
        "boundary": {"on": {"x": [0, 1]}} | dict.fromkeys(["ux", "uy", "uz"][:dimension], 0),
        "loading": {"steps": [{"duration": 1, "count": 1}]},
    }


def read(*arguments, **keys):
    """The stress of the last cell, and what is said of its field."""
    model = build_model(load_case(case(*arguments, **keys)))
    return from_kelvin(model.initial_stress)[-1], [w for w in model.warnings if "field" in w]


def vtu(folder, values, names="", mesh=CUBE):
    write_vtu(folder / "a.vtu", mesh, cell_data={"s": values}, component_names={"s": names.split()})
    return folder / "a.vtu"


def legacy(folder, field):
    points = " ".join(map(str, CUBE.points.ravel()))
    nodes = " ".join(map(str, CUBE.blocks[0].nodes[0]))
    (folder / "a.vtk").write_text(
        f"# vtk DataFile Version 4.2\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 double\n{points}"
        f"\nCELLS 1 9\n8 {nodes}\nCELL_TYPES 1\n12\nCELL_DATA 1\n{field}"
    )
    return folder / "a.vtk"


def xdmf(folder, kind, values):
    def item(array):
        shape, text = (" ".join(map(str, each)) for each in (array.shape, array.ravel()))
        number = "Int" if array.dtype.kind == "i" else "Float"
        return f'<DataItem Format="XML" DataType="{number}" Dimensions="{shape}">{text}</DataItem>'

    (folder / "a.xdmf").write_text(
        f'<Xdmf><Domain><Grid Name="mesh"><Geometry GeometryType="XYZ">'
        f'{item(CUBE.points)}</Geometry><Topology TopologyType="Hexahedron">'
        f'{item(CUBE.blocks[0].nodes)}</Topology><Attribute Name="s" Center="Cell" '
        f'AttributeType="{kind}">{item(values)}</Attribute></Grid></Domain></Xdmf>'
    )
    return folder / "a.xdmf"


def by_meshio(path, values):
    cells = [("hexahedron", CUBE.blocks[0].nodes)]
    meshio.write_points_cells(path, CUBE.points, cells, cell_data={"s": [values]})
    return path


def med(folder, order):
    path = by_meshio(folder / "a.med", row(order))
    with h5py.File(path, "r+") as file:
        names = "".join(f"SI{each.upper()}".ljust(16) for each in order.split())
        file["CHA/s"].attrs["NOM"] = np.bytes_(names)
    return path


def exodus(folder, order):
    fields = {f"vals_elem_var{n}eb1": [[value]] for n, value in enumerate(row(order)[0], 1)}
    fields["name_elem_var"] = [f"s_{each}" for each in order.split()]
    blocks = [("", "HEX8", CUBE.blocks[0].nodes + 1)]
    return write_exodus(folder / "a.e", CUBE.points, blocks, more=fields.items())


def arrays(mesh=CUBE, **fields):
    return Mesh.from_arrays(mesh.points, mesh.blocks[0].nodes, **fields)


def text(order):
    return " ".join(map(str, row(order)[0]))


ABAQUS = "xx yy zz xy xz yz"
FILES = {
    "vtu, six": lambda at: vtu(at, row(VTK)),
    "vtu, nine": lambda at: vtu(at, row(ROWS)),
    "vtu, named": lambda at: vtu(at, row(XDMF), XDMF.upper()),
    "vtu, Abaqus's names": lambda at: vtu(at, row(ABAQUS), "S11 S22 S33 S12 S13 S23"),
    "vtk, nine": lambda at: legacy(at, f"TENSORS s double\n{text(ROWS)}\n"),
    "vtk, six": lambda at: legacy(at, f"TENSORS6 s double\n{text(VTK)}\n"),
    "vtk, named": lambda at: legacy(
        at,
        f"FIELD f 1\ns 6 1 double\n{text(XDMF)}\nMETADATA\nCOMPONENT_NAMES\n"
        + XDMF.replace(" ", "\n")
        + "\n\n",
    ),
    "xdmf, six": lambda at: xdmf(at, "Tensor6", row(XDMF)),
    "xdmf, nine": lambda at: xdmf(at, "Tensor", SOLID[None]),
    "med": lambda at: med(at, ABAQUS),
    "exodus": lambda at: exodus(at, "xx yy zz xy yz zx"),
    "arrays in cells": lambda _: arrays(cell_data={"s": SOLID[None]}),
    "arrays at nodes": lambda _: arrays(point_data={"s": np.tile(SOLID, (8, 1, 1))}),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_stress(name, tmp_path):
    stress, warnings = read(FILES[name](tmp_path))
    assert stress == pytest.approx(SOLID)
    assert not warnings


@pytest.mark.parametrize("order", ["xx yy zz xy", VTK, ROWS])
def test_a_plane_body_takes_four_six_or_nine_components(order, tmp_path):
    stress, warnings = read(vtu(tmp_path, row(order, PLANE), mesh=SQUARE), dimension=2)
    assert stress == pytest.approx(PLANE)
    assert not warnings


def test_the_last_step_of_opengeosys_s_xdmf_lies_on_the_mesh_of_the_first(tmp_path):
    path = xdmf(tmp_path, "None", row(VTK))
    mesh, _, field = re.search("<Geometry.*</Attribute>", path.read_text())[0].partition("<Attr")
    includes = "".join(f'<xi:include xpointer="element(/1/1/2/1/{n})"/>' for n in (2, 3))
    path.write_text(
        '<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain><Information Name="OGS_VERSION"/>'
        f'<Grid CollectionType="Temporal"><Grid><Time Value="0"/>{mesh}</Grid>'
        f'<Grid><Time Value="1"/>{includes}<Attr{field}</Grid></Grid></Domain></Xdmf>'
    )
    stress, warnings = read(path)
    assert stress == pytest.approx(SOLID)
    assert not warnings


def test_the_order_survives_extrusion_refinement_and_the_results_folder(tmp_path):
    source = {"file": str(vtu(tmp_path, row(XDMF), XDMF, SQUARE)), "adapt": {"h": 0.5}}
    given = case(source | {"extrude": {"thickness": 1, "layers": 1}})
    given["gauge"] = {"name": "yz", "at": [0.4, 0.4, 0.4], "quantity": "stress_yz"}
    results = pyorch.run(given, tmp_path / "first")
    assert results.mesh.cell_count > 6
    again = pyorch.run(tmp_path / "first" / "case.toml", tmp_path / "again")
    assert results.history["gauge_yz"] == pytest.approx([3])
    assert again.history["gauge_yz"] == pytest.approx([3])


@pytest.mark.parametrize("field", ["stress", "sigma"])
def test_the_stress_of_one_run_starts_the_next(field, tmp_path):
    pyorch.run(case(vtu(tmp_path, row(ROWS))), tmp_path / "out")
    assert read(tmp_path / "out/fields/step-0000001.vtu", field)[0] == pytest.approx(SOLID)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda at: vtu(at, np.arange(9.0)[None]), "not symmetric, since xz is 2 where zx is 6"),
        (lambda at: vtu(at, np.ones((1, 3))), "has 3 components.*order ="),
        (lambda at: vtu(at, np.ones((1, 4))), "has 4 components"),
        (lambda at: vtu(at, np.ones((1, 7))), "has 7 components"),
        (lambda at: vtu(at, np.ones(1)), "has one component"),
        (lambda at: vtu(at, row(XDMF), "00 01 02 11 12 22"), "does not show which entries"),
        (lambda at: vtu(at, np.nan * row(VTK)), "not a finite number"),
        (lambda at: by_meshio(at / "a.xdmf", row(VTK)), "does not show which entries"),
    ],
)
def test_what_is_ambiguous_is_refused(make, message, tmp_path):
    with pytest.raises(InputError, match=f"initial_stress: the field 's' .*{message}"):
        read(make(tmp_path))


def test_the_case_may_give_the_order(tmp_path):
    path = by_meshio(tmp_path / "a.xdmf", row(ABAQUS))
    stress, warnings = read(path, {"field": "s", "order": ABAQUS})
    assert stress == pytest.approx(SOLID)
    assert not warnings
    for order, message in [("xx yy", "order names 2"), ("xx xx", "once"), ("voigt", "once")]:
        with pytest.raises(InputError, match=message):
            read(path, {"field": "s", "order": order})


def test_a_guess_is_announced(tmp_path):
    stress, (warning,) = read(xdmf(tmp_path, "Matrix", row(VTK)))
    assert stress == pytest.approx(SOLID)
    assert "its format lays down no order" in warning

    stress, (warning,) = read(exodus(tmp_path, "xx yy zz"))
    assert stress == pytest.approx(np.diag(np.diag(SOLID)))
    assert "has no xy yz xz" in warning

    _, (warning,) = read(vtu(tmp_path, row("xx xy yx yy"), mesh=SQUARE), dimension=2)
    assert "would also fit xx xy yx yy" in warning

    stress, (warning,) = read(arrays(SQUARE, cell_data={"s": PLANE[None, :2, :2]}), dimension=2)
    assert stress == pytest.approx(PLANE * [1, 1, 0])
    assert "has no zz" in warning


def test_material_axes_follow_the_names_of_their_components(tmp_path):
    axes = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])
    by_columns = " ".join(i + j for j, i in product("xyz", repeat=2))
    path = vtu(tmp_path, row(by_columns, axes), by_columns)
    given = case(path, {"xx": 0}, axes="s", expansion=[1, 2, 3]) | {"temperature": {"change": 1}}
    expansion = build_model(load_case(given)).temperature.expansion
    assert expansion[0, :3] == pytest.approx([3, 1, 2])
