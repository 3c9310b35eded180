"""The strength law as a host meets it: closed forms, memory, refusals and symbols."""

import numpy as np
import pytest
from split_reference import ORTHOTROPIC, assert_close, triclinic
from strength_reference import (
    ENERGIES,
    HYPOTHESES,
    NORMAL,
    PLANE,
    ROCK,
    STRENGTHS,
    dyad,
    full_slip,
    integrated,
    make_points,
    size_of,
)
from tfel_support import require_mgis

from pyorch import Stiffness
from pyorch._errors import RunError
from pyorch._materials.behaviour import library_path, load_behaviour
from pyorch._materials.behaviour.points import Request

NAMES = {"OrthotropicStrength": ORTHOTROPIC, "AnisotropicStrength": triclinic(0)}
MEMORY = ["HistoryFunction", "Mechanism", "SlipStrain", "AntiplaneSlip1", "AntiplaneSlip2"]
MEMORY += ["MatrixSlip", "BeddingSlip"]
NO_BEDDING = {"BeddingTensileStrength": 0, "BeddingCohesion": 0}
X, Y, Z = np.eye(3)
each_hypothesis = pytest.mark.parametrize("hypothesis", HYPOTHESES)


def state_variables(hypothesis):
    size = size_of(hypothesis)
    scalars = ["CrackDrivingEnergy", "HistoryFunction", "CohesiveEnergy", "FreeEnergy", "Mechanism"]
    return [
        *([("AxialStrain", 1)] if hypothesis == "PlaneStress" else []),
        *((name, 1) for name in scalars),
        *((name, size) for name in ("CrackStrain", "SlipStrain")),
        *((name, 1) for name in ("AntiplaneSlip1", "AntiplaneSlip2", "MatrixSlip", "BeddingSlip")),
        *((name, size) for name in ("WholeStrain", "LastStress")),
    ]


def random_strains(hypothesis, seed=0):
    return 3e-4 * np.random.default_rng(seed).normal(size=(60, size_of(hypothesis)))


def step_to(points, strain, request=Request.INTEGRATION_CONSISTENT_TANGENT_OPERATOR):
    points.commit()
    points.strain[:] = strain
    points.answer(request)
    return points


def elastic_operator(stiffness, hypothesis):
    size = size_of(hypothesis)
    if hypothesis != "PlaneStress":
        return stiffness.kelvin[:size, :size]
    reduced, plane = np.zeros((4, 4)), np.ix_(PLANE, PLANE)
    reduced[plane] = np.linalg.inv(np.linalg.inv(stiffness.kelvin)[plane])
    return reduced


@each_hypothesis
def test_declared_variables(library, driver, hypothesis):
    for name, stiffness in NAMES.items():
        behaviour = load_behaviour(library, name, hypothesis, driver)
        anisotropic, elastic = stiffness.behaviour_properties()
        assert behaviour.material_properties == (*elastic, *ROCK, *(NORMAL if anisotropic else []))
        assert list(behaviour.state_variables.items()) == state_variables(hypothesis)
        assert behaviour.orthotropic and behaviour.computes_stored_energy


@each_hypothesis
@pytest.mark.parametrize("name", NAMES)
def test_mgis_cannot_tell_the_builds_apart(mfront_library, name, hypothesis):
    mgis = require_mgis()

    def describe(library):
        b = mgis.load(str(library), name, getattr(mgis.Hypothesis, hypothesis))
        names = [variable.name for variable in b.mps]
        return [
            [[(v.name, v.getType()) for v in each] for each in (b.mps, b.isvs, b.esvs)],
            [b.getSymmetry(), b.computesStoredEnergy, b.computesDissipatedEnergy],
            {parameter: b.getParameterDefaultValue(parameter) for parameter in b.params},
            {n: mgis.getLowerPhysicalBound(b, n) for n in names if b.hasLowerPhysicalBound(n)},
            {n: mgis.getUpperPhysicalBound(b, n) for n in names if b.hasUpperPhysicalBound(n)},
        ]

    assert describe(library_path()) == describe(mfront_library)


@each_hypothesis
@pytest.mark.parametrize("stiffness", NAMES.values(), ids=NAMES)
def test_every_request_gets_the_same_answer(library, driver, stiffness, hypothesis):
    first, second = random_strains(hypothesis), random_strains(hypothesis, 1)
    modulus, changes = stiffness.kelvin.max(), {"Damage": 0.3, "ResidualStiffness": 1e-3}
    usual = step_to(integrated(stiffness, hypothesis, first, **changes), second)
    for request in Request:
        points = integrated(stiffness, hypothesis, first, None, library, driver, **changes)
        step_to(points, second, request)
        if abs(request) == 1:
            assert_close(points.tangent, elastic_operator(stiffness, hypothesis), modulus)
        if request > 1:
            assert_close(points.tangent, usual.tangent, modulus, 1e-9)
        if request >= 0:
            assert_close(points.stress, usual.stress, 1e-3 * modulus)
            assert_close(points.stored_energy, usual.state_variable("FreeEnergy"), 1e-6 * modulus)
            for name, _ in state_variables(hypothesis):
                expected = usual.state_variable(name)
                assert_close(points.state_variable(name), expected, np.abs(expected).max(), 1e-9)


def closed_form(mechanism, g):
    """A stress on the surface, the direction of flow there, and the mechanism's strength."""
    sine, cosine, mu = np.sin(np.radians(35)), np.cos(np.radians(35)), np.tan(np.radians(25))
    if mechanism == 1:  # Rankine
        return g * 8e6 * dyad(X, X), dyad(X, X), 8e6
    if mechanism == 2:  # Mohr and Coulomb, in unconfined compression along the bedding
        peak = 2 * g * 14e6 * cosine / (1 - sine)
        flow = (1 + sine) / 2 * dyad(Y, Y) - (1 - sine) / 2 * dyad(X, X)
        return -peak * dyad(X, X), flow, 14e6 * cosine
    if mechanism == 3:
        return g * 4e6 * dyad(Y, Y), dyad(Y, Y), 4e6
    beta = np.radians(60)  # Jaeger, between the load and the normal
    load = np.sin(beta) * X + np.cos(beta) * Y
    peak = 2 * g * 6e6 / ((1 - mu / np.tan(beta)) * np.sin(2 * beta))
    return -peak * dyad(load, load), mu * dyad(Y, Y) - dyad(X, Y), 6e6


@each_hypothesis
@pytest.mark.parametrize("mechanism", [1, 2, 3, 4])
def test_a_mechanism_flows_at_its_strength_and_only_slip_stays(library, hypothesis, mechanism):
    size, g, k, amount = size_of(hypothesis), 0.7**2, 1e-3, 2e-3
    stress, flow, strength = closed_form(mechanism, g)
    elastic = np.linalg.solve(ORTHOTROPIC.kelvin, stress)
    strain, stiffness = (elastic + amount * flow)[:size], elastic_operator(ORTHOTROPIC, hypothesis)
    changes = {"Damage": 0.3, "ResidualStiffness": k}
    points = integrated(ORTHOTROPIC, hypothesis, [strain], None, library, **changes)
    driving = amount * strength * 50 / ROCK[ENERGIES[mechanism - 1]]
    stored = stress @ elastic / 2 + g * amount * strength
    slips = mechanism in (2, 4)
    assert_close(points.stress, (1 - k) * stress[:size] + k * stiffness @ strain, 1e8)
    assert_close(points.stored_energy, (1 - k) * stored + k * strain @ stiffness @ strain / 2, 1e5)
    assert_close(points.state_variable("CrackStrain"), amount * flow[:size], amount)
    assert_close(points.state_variable("CohesiveEnergy"), amount * strength, 1e5)
    assert_close(points.state_variable("CrackDrivingEnergy"), driving, 1e5)
    assert_close(points.state_variable("MatrixSlip"), amount * (mechanism == 2), amount)
    assert_close(points.state_variable("BeddingSlip"), amount * (mechanism == 4), amount)

    points.set_properties({"ResidualStiffness": 0})
    step_to(points, (elastic / 2 + slips * amount * flow)[:size])
    assert_close(points.stress, stress[:size] / 2, 1e8)
    assert_close(points.tangent, stiffness, stiffness.max())
    assert_close(full_slip(points), slips * amount * flow, amount)
    assert_close(points.state_variable("CrackDrivingEnergy"), slips * driving, 1e5)
    assert_close(points.state_variable("HistoryFunction"), driving, 1e5)
    assert points.state_variable("Mechanism") == mechanism


def test_jaegers_curve_under_confinement():
    confinement, mu, sine = 10e6, np.tan(np.radians(25)), np.sin(np.radians(35))
    beta = np.radians(np.arange(2.5, 90, 5))
    matrix = (2 * 14e6 * np.sqrt(1 - sine**2) + confinement * (1 + sine)) / (1 - sine)
    lever = np.maximum((1 - mu / np.tan(beta)) * np.sin(2 * beta), 1e-9)
    expected = np.minimum(matrix, confinement + 2 * (6e6 + confinement * mu) / lever)
    assert 3 < (expected == matrix).sum() < 15

    normals = np.column_stack([np.cos(beta), np.sin(beta), 0 * beta])
    compliance = np.linalg.inv(ORTHOTROPIC.kelvin)
    for share in (0.9999, 1.0001):
        stress = -np.outer(share * expected - confinement, dyad(X, X))
        stress[:, :3] -= confinement
        points = integrated(ORTHOTROPIC, "Tridimensional", stress @ compliance, normals)
        mechanisms = np.where(expected == matrix, 2, 4) * (share > 1)
        np.testing.assert_array_equal(points.state_variable("Mechanism"), mechanisms)


@each_hypothesis
@pytest.mark.parametrize("damage", [0.99, 0.9999, 1])
@pytest.mark.parametrize("opening", [1e-2, 1e2])
@pytest.mark.parametrize(
    ("across", "changes", "mechanism"),
    [
        (Y, {}, 3),
        (Y, {"BeddingTensileStrength": 10e6}, 1),
        (X, {}, 1),
        (0.6 * X + 0.8 * Y, NO_BEDDING, 1),
        (0.6 * X + 0.8 * Y, {"BeddingTensileStrength": 9e6, "BeddingCohesion": 20e6}, 1),
    ],
)
def test_a_broken_point_opens_and_closes(hypothesis, damage, opening, across, changes, mechanism):
    stiffness, direction = triclinic(2), dyad(across, across)[: size_of(hypothesis)]
    points = integrated(stiffness, hypothesis, [opening * direction], Damage=damage, **changes)
    elastic = max((1 - damage) ** 2 * 1e-2, 1e-8 * opening)  # bounds the elastic strain
    work = opening * ROCK[STRENGTHS[mechanism - 1]]
    assert points.state_variable("Mechanism") == mechanism
    assert_close(full_slip(points), 0, elastic, 1)
    assert_close(points.state_variable("CohesiveEnergy"), work, 8e6 * elastic, 1)

    points.set_properties({"Damage": 0})  # so that the stress shows what strain was left behind
    step_to(points, -1e-5 * direction)
    expected = -1e-5 * elastic_operator(stiffness, hypothesis) @ direction
    assert_close(points.stress, expected, stiffness.kelvin.max() * elastic, 1)


@each_hypothesis
def test_frozen_slip_keeps_the_memory_and_nothing_else(library, driver, hypothesis):
    first, second = random_strains(hypothesis), 3 * random_strains(hypothesis, 1)
    free, frozen = (
        integrated(triclinic(0), hypothesis, first, [1, 2, 3], library, driver) for _ in range(2)
    )
    before = {name: frozen.state_variable(name).copy() for name in MEMORY}
    frozen.set_properties({"FrozenSlip": 1})
    step_to(free, second)
    step_to(frozen, second)
    np.testing.assert_array_equal(frozen.stress, free.stress)
    np.testing.assert_array_equal(frozen.tangent, free.tangent)
    for name, _ in state_variables(hypothesis):
        expected = before.get(name, free.state_variable(name))
        np.testing.assert_array_equal(frozen.state_variable(name), expected)
    assert (free.state_variable("BeddingSlip") > before["BeddingSlip"]).any()


@each_hypothesis
def test_regularisation_moves_only_the_tangent(library, hypothesis):
    case = ORTHOTROPIC, hypothesis, random_strains(hypothesis), None, library
    plain = integrated(*case, ResidualStiffness=0.1)
    blended = integrated(*case, ResidualStiffness=0.1, TangentRegularisation=0.25)
    expected = 0.75 * plain.tangent + 0.25 * elastic_operator(ORTHOTROPIC, hypothesis)
    assert_close(blended.tangent, expected, ORTHOTROPIC.kelvin.max())
    np.testing.assert_array_equal(blended.stress, plain.stress)


def test_without_strengths_the_law_is_elastic(library):
    off = dict.fromkeys(STRENGTHS, 0) | dict.fromkeys(ENERGIES[1:], np.nan)
    strain = 100 * random_strains("Tridimensional")
    points = integrated(ORTHOTROPIC, "Tridimensional", strain, None, library, Damage=1, **off)
    assert_close(points.stress, strain @ ORTHOTROPIC.kelvin, 1e10)
    assert not points.state_variable("CrackDrivingEnergy").any()


def test_properties_may_differ_from_point_to_point(library):
    angles, cohesions = np.array([0, 20, 20, 45, 80]), np.array([1, 2, 3, 4, 5]) * 1e6
    fields = {"FrictionAngle": angles, "Cohesion": cohesions, "TensileStrength": 0} | NO_BEDDING
    sine, cosine = np.sin(np.radians(angles)), np.cos(np.radians(angles))
    strain = np.outer((1 + sine) / 2, dyad(Y, Y)) - np.outer((1 - sine) / 2, dyad(X, X))
    peak = 2 * cohesions * cosine / (1 - sine)
    strain[:, 0] -= peak / 30e9
    stiffness = Stiffness.isotropic(30e9, 0)
    points = integrated(stiffness, "PlaneStress", strain[:, :4], None, library, **fields)
    assert_close(points.stress[:, 0], -peak, 30e9)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, value) for name in STRENGTHS for value in (-1, np.inf)),
        *((name, value) for name in ENERGIES for value in (0, np.nan)),
        *(("FrictionAngle", value) for value in (-1, 90, np.nan)),
        *(("TangentRegularisation", value) for value in (-0.1, 1.1)),
        ("BeddingFrictionAngle", 90),
        ("Damage", 1.1),
        ("ResidualStiffness", -1),
        ("FrozenSlip", np.nan),
        ("BeddingNormal2", 0),
        ("BeddingNormal3", np.inf),
        ("C44", -1),
    ],
)
def test_a_bad_property_fails_by_name(library, driver, name, value):
    points = integrated(triclinic(0), "PlaneStrain", np.full((2, 4), 1e-3), None, library, driver)
    points.set_properties({name: value})
    for _ in range(2):  # the second time finds the failure in the cache
        with pytest.raises(RunError, match=rf"\b{name}\b"):
            points.integrate()


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_bad_strain_fails(library, driver, value):
    points = make_points(ORTHOTROPIC, "PlaneStrain", [[0, 0, 0, value]], None, library, driver)
    with pytest.raises(RunError, match="Strain"):
        points.integrate()
