"""Writing small projects in OpenGeoSys's form."""

from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from pyorch._mesh import CellBlock, Mesh, write_vtu
from pyorch._mesh.topology import nodes_of

ORACLE = "PhaseFieldIrreversibleDamageOracleBoundaryCondition"
TIGHT = {"solver.tolerance": 1e-9}
"""For comparisons to more digits than the default tolerance promises."""


def tag(name, /, *content, **children):
    """<name>, holding the content and then one element for each keyword."""
    inside = [*map(_text, content), *(tag(key, value) for key, value in children.items())]
    return f"<{name}>{''.join(inside)}</{name}>\n"


def _text(value):
    return value if isinstance(value, str) else " ".join(map(str, np.ravel(value).tolist()))


def constant(values):
    return tag("type", "Constant") + tag("values", values)


def scaled(parameter, curve="ramp"):
    return tag("type", "CurveScaled") + tag("curve", curve) + tag("parameter", parameter)


def mesh_field(kind, name, mesh=None):
    return tag("type", kind) + tag("field_name", name) + (tag("mesh", mesh) if mesh else "")


def condition(place, component, parameter, kind="Dirichlet"):
    """`place` is a mesh's name, or "set/geometry"."""
    group, _, geometry = place.partition("/")
    where = tag("geometrical_set", group) + tag("geometry", geometry) if geometry else ""
    given = tag("parameter", parameter) if parameter else ""
    return tag(
        "boundary_condition", where or tag("mesh", place), given, type=kind, component=component
    )


def stepping(start, end, *pairs):
    steps = [tag("pair", repeat=repeat, delta_t=size) for repeat, size in pairs]
    return tag("t_initial", start) + tag("t_end", end) + tag("timesteps", *steps)


def strides(*pairs):
    return tag("timesteps", *(tag("pair", repeat=count, each_steps=each) for count, each in pairs))


def variables(*names):
    return tag("variables", *(tag("variable", name) for name in names))


def geometry(points, polylines=None, surfaces=None):
    """A .gml named "shape". Points are {name: place}, and the others list points' names."""
    ids = {name: index for index, name in enumerate(points)}
    lines = [
        '<point id="{}" name="{}" x="{}" y="{}" z="{}"/>'.format(ids[name], name, *place, 0)
        for name, place in points.items()
    ]
    curves = []
    for index, (name, line) in enumerate((polylines or {}).items()):
        corners = "".join(tag("pnt", ids[point]) for point in line)
        curves.append(f'<polyline id="{index}" name="{name}">{corners}</polyline>')
    faces = []
    for index, (name, (first, *others)) in enumerate((surfaces or {}).items()):
        triangles = "".join(
            f'<element p1="{ids[first]}" p2="{ids[second]}" p3="{ids[third]}"/>'
            for second, third in pairwise(others)
        )
        faces.append(f'<surface id="{index}" name="{name}">{triangles}</surface>')
    lists = {"points": lines, "polylines": curves, "surfaces": faces}
    text = tag("name", "shape") + "".join(tag(key, *each) for key, each in lists.items() if each)
    return '<?xml version="1.0"?>\n' + tag("OpenGeoSysGLI", text)


ISOTROPIC = tag(
    "constitutive_relation", type="LinearElasticIsotropic", youngs_modulus="E", poissons_ratio="nu"
)
ORTHOTROPIC = tag(
    "constitutive_relation",
    type="LinearElasticOrthotropic",
    youngs_moduli="Es",
    poissons_ratios="nus",
    shear_moduli="Gs",
)


@dataclass
class Project:
    """The mesh's facet groups become boundary meshes. `fields` maps their names to data."""

    mesh: Mesh
    displacement: list[str]
    phasefield: list[str] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)
    curves: dict[str, tuple] = field(default_factory=lambda: {"ramp": ([0, 1], [0, 1])})
    crack: str = "AT1"
    split: str = "Isotropic"
    relations: str = ISOTROPIC
    gravity: list[float] | None = None
    steps: str = stepping(0, 1, (1, 1))
    output: str = variables()
    secondary: tuple[str, ...] = ("sigma", "epsilon")
    axisymmetric: bool = False
    gml: str | None = None
    extra: str = ""
    fields: dict[str, tuple[dict, dict]] = field(default_factory=dict)

    def write(self, folder: Path, elastic_twin=False) -> Path:
        """The twin is the same project as SMALL_DEFORMATION, which the ogs wheel can run."""
        self._write_meshes(folder)
        marked = ' axially_symmetric="true"' if self.axisymmetric else ""
        meshes = [f"<mesh{marked}>{name}.vtu</mesh>" for name in ["body", *self.mesh.facet_groups]]
        if self.gml:
            (folder / "shape.gml").write_text(self.gml)
        dimension = self.mesh.dimension
        defaults = {"E": 1, "nu": 0, "k": 1e-8, "gc": 1e6, "ls": 1, "rho": 0, "zero": 0, "one": 1}
        defaults |= {"intact": 1, "rest": [0] * dimension}
        parameters = {name: constant(value) for name, value in defaults.items()} | self.parameters
        unknowns = [self._variable("displacement", dimension, "rest", self.displacement)]
        if not elastic_twin:
            unknowns.append(self._variable("phasefield", 1, "intact", self.phasefield))
        curves = [tag("curve", name=n, coords=t, values=f) for n, (t, f) in self.curves.items()]
        text = tag(
            "OpenGeoSysProject",
            tag("meshes", *meshes),
            tag("geometry", "shape.gml") if self.gml else "",
            self._elastic_process() if elastic_twin else self._phase_field_process(),
            self._time_loop(["newton"] if elastic_twin else ["newton", "bounded"]),
            self.extra,
            tag("parameters", *(tag("parameter", p, name=name) for name, p in parameters.items())),
            tag("curves", *curves),
            tag("process_variables", *unknowns),
            self._solvers(elastic_twin),
        )
        path = folder / ("twin.prj" if elastic_twin else "model.prj")
        path.write_text('<?xml version="1.0" encoding="ISO-8859-1"?>\n' + text, encoding="latin-1")
        return path

    def _write_meshes(self, folder):
        mesh = self.mesh
        write_vtu(folder / "body.vtu", mesh, *self.fields.get("body", ()))
        for name, blocks in mesh.facet_groups.items():
            nodes = nodes_of(blocks)
            own = tuple(CellBlock(b.kind, np.searchsorted(nodes, b.nodes)) for b in blocks)
            point_data, cell_data = self.fields.get(name, ({}, {}))
            point_data = {"bulk_node_ids": nodes.astype(np.uint64), **point_data}
            write_vtu(folder / f"{name}.vtu", Mesh(mesh.points[nodes], own), point_data, cell_data)

    def _process(self, *content, **children):
        secondary = [
            f'<secondary_variable internal_name="{name}" output_name="{name}"/>'
            for name in self.secondary
        ]
        process = tag(
            "process",
            self.relations,
            tag("secondary_variables", *secondary),
            *content,
            name="solid",
            integration_order=2,
            specific_body_force=self.gravity or [0] * self.mesh.dimension,
            **children,
        )
        return tag("processes", process)

    def _phase_field_process(self):
        return self._process(
            tag("process_variables", phasefield="phasefield", displacement="displacement"),
            tag(
                "phasefield_parameters",
                residual_stiffness="k",
                crack_resistance="gc",
                crack_length_scale="ls",
            ),
            type="PHASE_FIELD",
            coupling_scheme="staggered",
            phasefield_model=self.crack,
            energy_split_model=self.split,
            irreversible_threshold=0.05,
            solid_density="rho",
        )

    def _elastic_process(self):
        density = tag("property", name="density", type="Parameter", parameter_name="rho")
        phase = tag("phase", tag("properties", density), type="Solid")
        ids = np.unique(self.fields.get("body", ({}, {}))[1].get("MaterialIDs", 0))
        medium = f'<medium id="{",".join(map(str, ids))}">{tag("phases", phase)}</medium>'
        unknown = tag("process_variables", process_variable="displacement")
        return self._process(unknown, type="SMALL_DEFORMATION") + tag("media", medium)

    def _time_loop(self, solvers):
        stages = [
            '<process ref="solid">'
            + tag("nonlinear_solver", solver)
            + tag("convergence_criterion", type="DeltaX", norm_type="NORM2", abstol=1e-10)
            + tag("time_discretization", type="BackwardEuler")
            + tag("time_stepping", self.steps, type="FixedTimeStepping")
            + "</process>"
            for solver in solvers
        ]
        return tag("time_loop", tag("processes", *stages), tag("output", self.output, type="VTK"))

    @staticmethod
    def _variable(name, components, initial, conditions):
        return tag(
            "process_variable",
            tag("boundary_conditions", *conditions),
            name=name,
            components=components,
            order=1,
            initial_condition=initial,
        )

    @staticmethod
    def _solvers(elastic_twin):
        kinds = {"newton": "Newton"} | ({} if elastic_twin else {"bounded": "PETScSNES"})
        nonlinear = [
            tag("nonlinear_solver", name=name, type=kind, max_iter=9, linear_solver="linear")
            for name, kind in kinds.items()
        ]
        linear = tag(
            "linear_solver",
            tag("eigen", solver_type="SparseLU"),
            tag("petsc", parameters="-snes_type vinewtonrsls"),
            name="linear",
        )
        return tag("nonlinear_solvers", *nonlinear) + tag("linear_solvers", linear)


def edit(path, old, new):
    text = path.read_text(encoding="latin-1")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="latin-1")
    return path
