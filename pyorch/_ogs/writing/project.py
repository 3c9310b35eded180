"""A SMALL_DEFORMATION project for a model: its meshes, materials and file.

The caller adds the loads and says how to solve, which is where an engine's project and one for
plain `ogs` differ.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._materials.behaviour.bundled import STRENGTH_BEHAVIOURS, WHOLE_STRAIN, is_ours
from pyorch._materials.behaviour.points import ROOM_TEMPERATURE
from pyorch._mesh import CellBlock, Mesh, write_vtu
from pyorch._model.model import Model, Region
from pyorch._ogs.integration import plain_tensors
from pyorch._ogs.writing.axes import acceptable_axes
from pyorch._ogs.writing.markup import element, leaf, numbers, safe_name
from pyorch._physics.mechanics.solid import region_behaviour

BULK = "bulk"
DAMAGE = "Damage"
REGULARISATION = "TangentRegularisation"


@dataclass(frozen=True)
class Procedure:
    """How OpenGeoSys solves: steps to these `times`, each written by the `output` settings."""

    times: Floats
    integration_order: int
    newton_iterations: int
    criterion: Element
    linear_solver: Element
    output: Sequence[Element]
    nodal_fields: Sequence[str] = ()
    """What to extrapolate from the integration points, which needs the order 2."""
    damping: float = 1.0
    """The share of each Newton step that is taken."""


@dataclass
class _MeshFile:
    mesh: Mesh
    point_data: dict[str, NDArray[Any]] = field(default_factory=dict)
    cell_data: dict[str, NDArray[Any]] = field(default_factory=dict)
    field_data: dict[str, NDArray[Any]] = field(default_factory=dict)


def check_supported(model: Model) -> None:
    if model.extras:
        raise InputError(
            f"pyorch cannot hand {' or '.join(model.extras)} to OpenGeoSys. Run the case with "
            "`--engine builtin`."
        )
    if model.hypothesis == "PlaneStress":
        raise InputError(
            "OpenGeoSys has no plane stress. Use `--engine builtin`, plane strain, or a 3D mesh "
            "that is one cell thick."
        )
    for region in model.regions if model.initial_stress is not None else ():
        if WHOLE_STRAIN not in region_behaviour(model, region).state_variables:
            raise InputError(
                f"pyorch cannot hand initial_stress to OpenGeoSys with {region.behaviour} of "
                f"{model.library.name}: it has no {WHOLE_STRAIN}, so it may drop that stress. "
                "Build pyorch's behaviours anew, or run the case with `--engine builtin`."
            )


def foreign_behaviours(model: Model) -> list[str]:
    """Those that are not ours, of whose memory nothing is known."""
    return sorted({each.behaviour for each in model.regions if not is_ours(each.behaviour)})


def strength_behaviours(model: Model) -> list[str]:
    """Those of ours that remember their slip."""
    return sorted({region.behaviour for region in model.regions} & {*STRENGTH_BEHAVIOURS})


def state_array(variable: str) -> str:
    """The name of the mesh's array that holds a state variable at the integration points."""
    return f"material_state_variable_{variable}_ip"


def direct_solver() -> Element:
    return element("eigen", solver_type="SparseLU")


def iterative_solver(tolerance: float, unknowns: int) -> Element:
    return element(
        "eigen",
        solver_type="CG",
        precon_type="DIAGONAL",
        error_tolerance=tolerance,
        # Exact arithmetic would need one iteration an unknown at most.
        max_iteration_step=10 * unknowns + 1000,
    )


class Project:
    """`library` is absolute or relative to the project file.

    `shared` are the material properties, each one number or (cells,), that all regions take from
    one parameter of that name. Damage must be among them.
    """

    def __init__(self, model: Model, library: Path, shared: Mapping[str, float | Floats]) -> None:
        self._model = model
        self._library = library
        self._meshes = {BULK: _MeshFile(model.mesh, bulk_ids(np.arange(model.mesh.node_count)))}
        self._parameters: dict[str, Element] = {}
        self._curves: list[Element] = []
        self._conditions: list[Element] = []
        self._sources: list[Element] = []
        self._initial_stress: list[Element] = []
        self._initial_displacement = ""
        self._shared = {
            name: self._cell_field(name, value)
            if isinstance(value, np.ndarray)
            else self.constant(name, value)
            for name, value in shared.items()
        }
        self._temperature = self.constant("reference_temperature", ROOM_TEMPERATURE)
        self._relations = self._add_materials()
        self._axes = self._add_axes()

    def add_node_mesh(self, name: str, nodes: Indices) -> str:
        """Add a mesh of these bulk nodes, and return the name it was given."""
        name = safe_name(name, self._meshes)
        self._meshes[name] = _MeshFile(node_mesh(self._model.mesh, nodes), bulk_ids(nodes))
        return name

    def constant(self, name: str, value: float | Floats) -> str:
        tag = "values" if np.ndim(value) else "value"
        return self._parameter(name, leaf(tag, numbers(value)), type="Constant")

    def node_field(self, name: str, values: Floats, mesh: str = BULK) -> str:
        name = safe_name(name, self._parameters)
        self._meshes[mesh].point_data[name] = values
        return self._parameter(name, type="MeshNode", mesh=mesh, field_name=name)

    def curve(self, name: str, times: Floats, values: Floats) -> str:
        self._curves.append(
            element("curve", name=name, coords=numbers(times), values=numbers(values))
        )
        return name

    def scaled(self, name: str, parameter: str, curve: str) -> str:
        return self._parameter(name, type="CurveScaled", curve=curve, parameter=parameter)

    def series(self, name: str, times: Floats, parameters: Sequence[str]) -> str:
        """A parameter that equals each of these in turn, at its time."""
        pairs = (
            element("pair", time=time, parameter_name=parameter)
            for time, parameter in zip(times.tolist(), parameters, strict=True)
        )
        series = element("time_series", *pairs)
        return self._parameter(name, series, type="TimeDependentHeterogeneousParameter")

    def add_condition(self, kind: str, mesh: str, axis: int, parameter: str, **more: str) -> None:
        settings = {"mesh": mesh, "type": kind, "component": str(axis), "parameter": parameter}
        self._conditions.append(element("boundary_condition", **settings, **more))

    def add_nodal_force(self, mesh: str, axis: int, parameter: str) -> None:
        self._sources.append(
            element("source_term", mesh=mesh, type="Nodal", component=axis, parameter=parameter)
        )

    def set_initial_stress(self, stress: Floats) -> None:
        """(cells, 6): Kelvin vectors."""
        name, tensors = "initial_stress", plain_tensors(stress, self._model.mesh.dimension)
        uniform = (tensors == tensors[0]).all()
        name = self.constant(name, tensors[0]) if uniform else self._cell_field(name, tensors)
        self._initial_stress = [leaf("initial_stress", name)]

    def set_initial_displacement(self, displacement: Floats) -> None:
        vectors = displacement.reshape(self._model.mesh.points.shape)
        self._initial_displacement = self.node_field("initial_displacement", vectors)

    def start_from(
        self, state: Mapping[str, Floats], integration_order: int, stress: Floats | None = None
    ) -> None:
        """Give state variables and the stress their initial values, each (points, components)."""
        arrays = {state_array(name): values for name, values in state.items()}
        if stress is not None:
            arrays["sigma_ip"] = stress
        entries = [
            {"name": n, "number_of_components": a.shape[1], "integration_order": integration_order}
            for n, a in arrays.items()
        ]
        text = json.dumps({"integration_point_arrays": entries}).encode()
        index = {"IntegrationPointMetaData": np.frombuffer(text, dtype=np.int8)}
        self._meshes[BULK].field_data = {**arrays, **index}

    def write(self, path: Path, procedure: Procedure) -> None:
        """Write the project file, and its meshes beside it."""
        variable = self._variable()
        root = element(
            "OpenGeoSysProject",
            self._mesh_list(),
            element("processes", self._process(procedure)),
            element("media", self._medium()),
            _time_loop(procedure),
            self._axes,
            element("parameters", *self._parameters.values()),
            element("curves", *self._curves),
            element("process_variables", variable),
            *_solvers(procedure),
        )
        for name, file in self._meshes.items():
            vtu = path.with_name(f"{name}.vtu")
            write_vtu(vtu, file.mesh, file.point_data, file.cell_data, field_data=file.field_data)
        ElementTree.indent(root, "    ")
        path.write_bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True) + b"\n")

    def _parameter(self, name: str, *children: Element, **leaves: str) -> str:
        name = safe_name(name, self._parameters)
        self._parameters[name] = element("parameter", *children, name=name, **leaves)
        return name

    def _cell_field(self, name: str, values: Floats) -> str:
        name = safe_name(name, self._parameters)
        self._meshes[BULK].cell_data[name] = np.asarray(values, dtype=float)
        return self._parameter(name, type="MeshElement", field_name=name)

    def _add_materials(self) -> list[Element]:
        regions = self._model.regions
        ids = np.zeros(self._model.mesh.cell_count, dtype=np.int32)
        for index, region in enumerate(regions):
            ids[region.cells] = index
        self._meshes[BULK].cell_data["MaterialIDs"] = ids
        return [self._relation(index, region) for index, region in enumerate(regions)]

    def _relation(self, index: int, region: Region) -> Element:
        prefix = f"{region.name}_" if len(self._model.regions) > 1 else ""
        parameters = {}
        for name, value in region.properties.items():
            if name in self._shared:
                parameters[name] = self._shared[name]
            elif np.ndim(value):
                everywhere = np.zeros(self._model.mesh.cell_count)
                everywhere[region.cells] = value
                parameters[name] = self._cell_field(prefix + name, everywhere)
            else:
                parameters[name] = self.constant(prefix + name, value)
        parameters[DAMAGE] = DAMAGE
        relative = "false" if self._library.is_absolute() else "true"
        relation = element(
            "constitutive_relation",
            leaf("library", str(self._library), path_is_relative_to_prj_file=relative),
            element(
                "material_properties",
                *(leaf("material_property", name=n, parameter=p) for n, p in parameters.items()),
            ),
            type="MFront",
            behaviour=region.behaviour,
        )
        relation.set("id", str(index))
        return relation

    def _add_axes(self) -> Element:
        """OpenGeoSys has one coordinate system for all materials: axes that vary are fields."""
        mesh = self._model.mesh
        size = mesh.dimension
        axes = np.empty((mesh.cell_count, size, size))
        for region in self._model.regions:
            axes[region.cells] = acceptable_axes(region.axes.reshape(-1, 3, 3)[:, :size, :size])
        uniform = (axes == axes[0]).all()
        system = element("local_coordinate_system")
        for index in range(size):
            name, vectors = f"axis{index + 1}", axes[..., index]
            name = self.constant(name, vectors[0]) if uniform else self._cell_field(name, vectors)
            system.append(leaf(f"basis_vector_{index}", name))
        return system

    def _mesh_list(self) -> Element:
        axisymmetric = self._model.hypothesis == "Axisymmetrical"
        attributes = {"axially_symmetric": "true"} if axisymmetric else {}
        return element("meshes", *(leaf("mesh", f"{n}.vtu", **attributes) for n in self._meshes))

    def _process(self, procedure: Procedure) -> Element:
        secondary = procedure.nodal_fields
        return element(
            "process",
            *self._relations,
            *self._initial_stress,
            leaf("specific_body_force", numbers(np.zeros(self._model.mesh.dimension))),
            element("process_variables", process_variable="displacement"),
            element(
                "secondary_variables",
                *(leaf("secondary_variable", internal_name=n, output_name=n) for n in secondary),
            ),
            name="mechanics",
            type="SMALL_DEFORMATION",
            integration_order=procedure.integration_order,
            reference_temperature=self._temperature,
        )

    def _medium(self) -> Element:
        """A density is required. Body forces come as nodal forces, so it is zero."""
        density = element("property", name="density", type="Constant", value=0)
        solid = element("phase", element("properties", density), type="Solid")
        medium = element("medium", element("phases", solid))
        medium.set("id", ",".join(map(str, range(len(self._relations)))))
        return medium

    def _variable(self) -> Element:
        dimension = self._model.mesh.dimension
        initial = self._initial_displacement or self.constant("at_rest", np.zeros(dimension))
        return element(
            "process_variable",
            element("boundary_conditions", *self._conditions),
            element("source_terms", *self._sources),
            name="displacement",
            components=dimension,
            order=1,
            initial_condition=initial,
        )


def node_mesh(bulk: Mesh, nodes: Indices) -> Mesh:
    """A mesh of points, which is all that a Dirichlet condition or a nodal force needs."""
    return Mesh(bulk.points[nodes], (CellBlock("vertex", np.arange(len(nodes))[:, None]),))


def bulk_ids(nodes: Indices) -> dict[str, NDArray[Any]]:
    """The point data by which OpenGeoSys finds a mesh's nodes in the bulk."""
    return {"bulk_node_ids": nodes.astype(np.uint64)}


def _time_loop(procedure: Procedure) -> Element:
    # Steps that differ by rounding alone are written as one run.
    sizes = (float(f"{size:.13g}") for size in np.diff(procedure.times, prepend=0))
    pairs = (element("pair", repeat=len([*run]), delta_t=size) for size, run in groupby(sizes))
    stepping = element(
        "time_stepping",
        element("timesteps", *pairs),
        type="FixedTimeStepping",
        t_initial=0,
        t_end=float(procedure.times[-1]),
    )
    process = element(
        "process",
        procedure.criterion,
        element("time_discretization", type="BackwardEuler"),
        stepping,
        nonlinear_solver="newton",
    )
    process.set("ref", "mechanics")
    every_step = element("timesteps", element("pair", repeat=len(procedure.times), each_steps=1))
    output = element("output", *procedure.output, every_step, type="VTK")
    return element("time_loop", element("processes", process), output)


def _solvers(procedure: Procedure) -> tuple[Element, Element]:
    newton = element(
        "nonlinear_solver",
        *([leaf("damping", str(procedure.damping))] if procedure.damping < 1 else []),
        name="newton",
        type="Newton",
        max_iter=procedure.newton_iterations,
        linear_solver="linear",
    )
    linear = element("linear_solver", procedure.linear_solver, name="linear")
    return element("nonlinear_solvers", newton), element("linear_solvers", linear)
