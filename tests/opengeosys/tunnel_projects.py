"""A tunnel in bedded clay rock as a user of OpenGeoSys writes it: quadratic cells, and Pa."""

import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np

from pyorch import Stiffness
from pyorch._materials.behaviour import load_behaviour

RADIUS, PORE_PRESSURE, DAY = 1.5, 2e6, 86400
STRESS = np.array([-4e6, -7e6, -3e6, 0.8e6])
BEDDED = (9e9, 3e9, 9e9, 0.3, 0.1, 0.2, 1.5e9, 1.5e9, 3.75e9)
ISOTROPIC = (*[5e9] * 3, *[0.25] * 3, *[2e9] * 3)
_UNBREAKABLE = {
    **dict.fromkeys(["TensileStrength", "BeddingTensileStrength"], 1e8),
    **dict.fromkeys(["Cohesion", "BeddingCohesion"], 2e8),
    **dict.fromkeys(["FrictionAngle", "BeddingFrictionAngle"], 25),
    **{f"{a}{b}FractureEnergy": 50 for a in ("", "Bedding") for b in ("", "Shear")},
    "BeddingNormal1": 0,
    "BeddingNormal2": 1,
    "BeddingNormal3": 0,
    "TangentRegularisation": 0,
    "FrozenSlip": 0,
    "Damage": 0,
    "ResidualStiffness": 1e-8,
}
_VARIABLES = {
    "SMALL_DEFORMATION": ["displacement"],
    "HYDRO_MECHANICS": ["pressure", "displacement"],
    "THERMO_RICHARDS_MECHANICS": ["temperature", "pressure", "displacement"],
}
PROCESSES = list(_VARIABLES)


def write_meshes(folder, rings=5, sectors=12):
    radii = np.geomspace(RADIUS, 12 * RADIUS, 2 * rings + 1)
    angles = np.arange(2 * sectors) * np.pi / sectors
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    points = (radii[:, None, None] * circle).reshape(-1, 3)
    number = np.arange(len(points)).reshape(len(radii), -1)
    number = np.column_stack([number, number[:, 0]])
    places = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
    cells = [number[i : i + 2 * rings : 2, j : j + 2 * sectors : 2].ravel() for i, j in places]
    used, cells = np.unique(np.transpose(cells), return_inverse=True)
    meshio.write_points_cells(folder / "bulk.vtu", points[used], {"quad8": cells.reshape(-1, 8)})
    lines = (2 * np.arange(sectors)[:, None] + [0, 2, 1]) % (2 * sectors)
    for name, nodes in {"wall": number[0, :-1], "rim": number[-1, :-1]}.items():
        ids = {"bulk_node_ids": np.searchsorted(used, nodes).astype(np.uint64)}
        elements = np.arange(sectors, dtype=np.uint64) + (name == "rim") * (rings - 1) * sectors
        meshio.write_points_cells(
            folder / f"{name}.vtu",
            points[nodes],
            {"line3": lines},
            ids,
            {"bulk_element_ids": [elements]},
        )


def tag(name, *children):
    return f"<{name}>{''.join(map(str, children))}</{name.split()[0]}>"


def leaves(**values):
    return "".join(tag(name, value) for name, value in values.items())


def constant(name, *values):
    return tag("parameter", leaves(name=name, type="Constant", values=" ".join(map(str, values))))


def elastic(constants):
    """OpenGeoSys's own law, and its parameters."""
    names = {"youngs_moduli": "E", "poissons_ratios": "nu", "shear_moduli": "G"}
    values = zip(names.values(), np.reshape(constants, (3, 3)), strict=True)
    relation = leaves(type="LinearElasticOrthotropic", **names)
    return relation, "".join(constant(name, *each) for name, each in values)


def ours(library, name, constants, **changes):
    stiffness = Stiffness.orthotropic(*constants)
    values = _UNBREAKABLE | {"YoungModulus": constants[0], "PoissonRatio": constants[3]}
    values |= {f"C{i + 1}{j + 1}": each for (i, j), each in np.ndenumerate(stiffness.voigt)}
    values |= stiffness.behaviour_properties()[1] | changes
    needed = load_behaviour(library, name, "PlaneStrain").material_properties
    bound = (f'<material_property name="{key}" parameter="{key}"/>' for key in needed)
    relation = leaves(type="MFront", behaviour=name, material_properties="".join(bound))
    relation += tag('library path_is_relative_to_prj_file="false"', library)
    return relation, "".join(constant(key, values[key]) for key in needed)


def _properties(**values):
    return tag(
        "properties",
        *(tag("property", leaves(name=n, type="Constant", value=v)) for n, v in values.items()),
    )


def _medium():
    liquid = _properties(density=1e3, viscosity=1e-3, specific_heat_capacity=4200)
    solid = _properties(density=2500, specific_heat_capacity=900, thermal_expansivity=1e-5)
    phases = tag("phase", tag("type", "AqueousLiquid"), liquid)
    phases += tag("phase", tag("type", "Solid"), solid)
    ones = ["biot_coefficient", "saturation", "relative_permeability", "bishops_effective_stress"]
    return tag("phases", phases) + _properties(
        permeability=1e-18,
        porosity=0.15,
        reference_temperature=293,
        thermal_conductivity=2,
        **dict.fromkeys(ones, 1),
    )


def _variable(name, size, initial, *conditions):
    def condition(mesh, kind, axis, parameter):
        settings = leaves(mesh=mesh, type=kind, component=axis, parameter=parameter)
        return tag("boundary_condition", settings)

    settings = leaves(name=name, components=size, order=size, initial_condition=initial)
    all_conditions = tag("boundary_conditions", *(condition(*each) for each in conditions))
    return tag("process_variable", settings, all_conditions)


def _loads(wet):
    """The wall's support, pressure and temperature change over two days."""
    (xx, yy, _, xy), left = (
        STRESS - wet * PORE_PRESSURE * np.array([1, 1, 1, 0]),
        f"(1-t/{2 * DAY})",
    )
    expressions = {
        "support_x": f"-(({xx})*x+({xy})*y)/{RADIUS}*{left}",
        "support_y": f"-(({xy})*x+({yy})*y)/{RADIUS}*{left}",
        "drained": f"{PORE_PRESSURE}*{left}",
        "heated": f"313-20*{left}",
    }
    return "".join(
        tag("parameter", leaves(name=name, type="Function", expression=text))
        for name, text in expressions.items()
    )


def run_tunnel(folder, name, process, law, days=(0, 2), restart=None):
    """The last output of plain `ogs`. `restart` names an earlier run to go on from."""
    variables = _VARIABLES[process]
    coupled = len(variables) > 1
    initial = {each: f"initial_{each}" for each in variables}
    starts = {"displacement": (0, 0), "pressure": (PORE_PRESSURE,), "temperature": (293,)}
    stored = {each: f"{each}_interpolated" for each in variables} | {"displacement": "displacement"}
    parameters = "".join(
        tag("parameter", leaves(name=initial[each], type="MeshNode", field_name=stored[each]))
        if restart
        else constant(initial[each], *starts[each])
        for each in variables
    )
    conditions = {
        "displacement": [
            *(("rim", "Dirichlet", axis, "zero") for axis in (0, 1)),
            *(("wall", "Neumann", axis, f"support_{'xy'[axis]}") for axis in (0, 1)),
        ],
        "pressure": [("wall", "Dirichlet", 0, "drained")],
        "temperature": [("wall", "Dirichlet", 0, "heated")],
    }
    named = {each: each for each in variables} if coupled else {"process_variable": "displacement"}
    tolerances = {"temperature": "1e-8", "pressure": "1e-3", "displacement": "1e-12 1e-12"}
    steps = tag("pair", leaves(repeat=1, delta_t=DAY))
    solving = leaves(
        nonlinear_solver="newton",
        convergence_criterion=leaves(
            type="PerComponentDeltaX",
            norm_type="INFINITY_N",
            abstols=" ".join(tolerances[each] for each in variables),
        ),
        time_discretization=tag("type", "BackwardEuler"),
        time_stepping=leaves(
            type="FixedTimeStepping", t_initial=days[0] * DAY, t_end=days[1] * DAY, timesteps=steps
        ),
    )
    sigma = '<secondary_variable internal_name="sigma" output_name="sigma"/>'
    project = leaves(
        meshes="".join(tag("mesh", f"{each}.vtu") for each in (restart or "bulk", "wall", "rim")),
        processes=tag(
            "process",
            leaves(name="tunnel", type=process, integration_order=3, constitutive_relation=law[0]),
            "" if restart else tag("initial_stress", "in_situ"),
            leaves(specific_body_force="0 0", process_variables=leaves(**named)),
            tag("secondary_variables", sigma),
        ),
        media=tag("medium", _medium()),
        time_loop=leaves(
            processes=tag('process ref="tunnel"', solving),
            output=leaves(type="VTK", prefix=name, suffix="_{:timestep}", variables=""),
        ),
        local_coordinate_system=leaves(basis_vector_0="along", basis_vector_1="across"),
        parameters="".join(
            [
                *(law[1], parameters, _loads(coupled), constant("in_situ", *STRESS)),
                *(constant("along", 0.8, 0.6), constant("across", -0.6, 0.8), constant("zero", 0)),
            ]
        ),
        process_variables="".join(
            _variable(each, len(starts[each]), initial[each], *conditions[each])
            for each in variables
        ),
        nonlinear_solvers=tag(
            "nonlinear_solver",
            leaves(name="newton", type="Newton", max_iter=50, linear_solver="direct"),
        ),
        linear_solvers=tag(
            "linear_solver",
            leaves(name="direct", eigen=leaves(solver_type="SparseLU", scaling="true")),
        ),
    )
    (folder / f"{name}.prj").write_text(tag("OpenGeoSysProject", project))
    command = [Path(sys.executable).with_name("ogs"), f"{name}.prj", "--log-level", "error"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / f"{name}_{days[1] - days[0]}.vtu"
