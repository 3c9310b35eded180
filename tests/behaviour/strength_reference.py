"""Materials for the strength law, and its projection as a problem for a general cone solver."""

import clarabel
import numpy as np
from scipy import sparse
from split_reference import IDENTITY

from pyorch._materials.behaviour import library_path, load_behaviour, material_points
from pyorch._materials.elasticity import from_kelvin, to_kelvin

HYPOTHESES = ["Tridimensional", "PlaneStrain", "PlaneStress", "Axisymmetrical"]
STRENGTHS = ["TensileStrength", "Cohesion", "BeddingTensileStrength", "BeddingCohesion"]
ENERGIES = [
    "FractureEnergy",
    "ShearFractureEnergy",
    "BeddingFractureEnergy",
    "BeddingShearFractureEnergy",
]
NORMAL = ["BeddingNormal1", "BeddingNormal2", "BeddingNormal3"]
ROCK = {
    "Damage": 0.0,
    "ResidualStiffness": 0.0,
    "TensileStrength": 8e6,
    "Cohesion": 14e6,
    "FrictionAngle": 35.0,
    "BeddingTensileStrength": 4e6,
    "BeddingCohesion": 6e6,
    "BeddingFrictionAngle": 25.0,
    "FractureEnergy": 50.0,
    "ShearFractureEnergy": 400.0,
    "BeddingFractureEnergy": 20.0,
    "BeddingShearFractureEnergy": 100.0,
    "TangentRegularisation": 0.0,
    "FrozenSlip": 0.0,
}
PLANE = [0, 1, 3]


def size_of(hypothesis):
    return 6 if hypothesis == "Tridimensional" else 4


def make_points(
    stiffness, hypothesis, strain, normal=None, library=None, driver="embedded", **changes
):
    """Points of ROCK with some changes. A normal makes the behaviour the anisotropic one."""
    anisotropic, constants = stiffness.behaviour_properties()
    if anisotropic or normal is not None:
        voigt = stiffness.voigt
        constants = {f"C{i + 1}{j + 1}": voigt[i, j] for i in range(6) for j in range(i, 6)}
        constants |= zip(NORMAL, np.transpose([0, 1, 0] if normal is None else normal), strict=True)
    name = "AnisotropicStrength" if "C11" in constants else "OrthotropicStrength"
    points = material_points(
        load_behaviour(library or library_path(), name, hypothesis, driver), len(strain)
    )
    points.set_properties(constants | ROCK | changes)
    points.strain[:] = strain
    return points


def integrated(*arguments, **options):
    points = make_points(*arguments, **options)
    points.integrate()
    return points


def full_slip(points):
    """The six components of the slip strain, in 2D too."""
    antiplane = [points.state_variable(f"AntiplaneSlip{i}") for i in (1, 2)]
    return np.column_stack([points.state_variable("SlipStrain"), *antiplane])[:, :6]


def project(stiffness, strain, normal, rock, plane_stress=False):
    """The projected stress, and the work λ_i s_i of each of the four mechanisms, by Clarabel.

    The unknowns are the stress, a bound above its principal values and a bound below them.
    """
    free = PLANE if plane_stress else list(range(6))
    compliance = np.linalg.inv(stiffness.kelvin)[np.ix_(free, free)]
    strain = np.pad(strain, (0, 6 - len(strain)))[free]
    unit, modulus = np.abs(np.linalg.solve(compliance, strain)).max(), 1 / compliance.max()
    phi, phi_b = np.radians([rock["FrictionAngle"], rock["BeddingFrictionAngle"]])
    strengths = np.array([rock[name] for name in STRENGTHS]) * [1, np.cos(phi), 1, 1]
    limits = (1 - rock["Damage"]) ** 2 * strengths / unit

    stress, (above, below) = np.eye(8)[:6], np.eye(8)[6:]
    frame = np.linalg.svd([normal])[2]
    across, *along = (frame @ from_kelvin(stress.T) @ frame[0]).T
    triangle = [0, 3, 1, 4, 5, 2]  # Clarabel's order for a symmetric matrix
    circle = (above - below) / 2 + np.sin(phi) * (above + below) / 2
    mechanisms = [
        ([above], clarabel.NonnegativeConeT(1)),
        ([circle], clarabel.NonnegativeConeT(1)),
        ([across], clarabel.NonnegativeConeT(1)),
        ([np.tan(phi_b) * across, *along], clarabel.SecondOrderConeT(3)),
    ]
    rows, cones, first = [], [], {}
    for i in np.flatnonzero(strengths):
        first[i] = len(rows)
        rows.extend(mechanisms[i][0])
        cones.append(mechanisms[i][1])
    unknowns = list(free)
    for column, gap, needed in [
        (6, stress - np.outer(IDENTITY, above), strengths[:2].any()),
        (7, np.outer(IDENTITY, below) - stress, strengths[1]),
    ]:
        if needed:
            unknowns.append(column)
            rows.extend(gap[triangle])
            cones.append(clarabel.PSDTriangleConeT(3))
    bounds = np.zeros(len(rows))
    bounds[list(first.values())] = limits[list(first)]

    spare = (0, len(unknowns) - len(free))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-15
    settings.max_step_fraction = 0.7  # short steps keep to the centre, and so the stress accurate
    settings.max_iter = 500
    settings.iterative_refinement_abstol = settings.iterative_refinement_reltol = 1e-16
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(np.triu(np.pad(modulus * compliance, spare))),
        np.pad(-modulus * strain / unit, spare),
        sparse.csc_matrix(np.array(rows)[:, unknowns]),
        bounds,
        cones,
        settings,
    ).solve()
    projected, work = np.zeros(6), np.zeros(4)
    projected[free] = unit * np.array(solution.x)[: len(free)]
    for i, row in first.items():
        work[i] = solution.z[row] * unit / modulus * strengths[i]
    return projected, work


def dyad(a, b):
    return to_kelvin((np.outer(a, b) + np.outer(b, a)) / 2)
