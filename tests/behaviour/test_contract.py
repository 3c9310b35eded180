"""One contract for {mfront-built, exporter-built} x {mgis, embedded}."""

import ctypes

import numpy as np
import pytest
from split_reference import (
    ORTHOTROPIC,
    SPLITS,
    assert_close,
    make_points,
    random_axes,
    reference,
    triclinic,
)
from tfel_support import require_mgis

from pyorch._errors import RunError
from pyorch._materials.behaviour import behaviour_name, library_path, load_behaviour
from pyorch._materials.behaviour.library import Library
from pyorch._materials.behaviour.points import Request
from pyorch._materials.elasticity import axes_from_angle, kelvin_rotation

HYPOTHESES = ["Tridimensional", "PlaneStrain", "PlaneStress", "Axisymmetrical"]
NAMES = [behaviour_name(split, anisotropic) for split in SPLITS for anisotropic in (False, True)]
MATERIALS = {"orthotropic": ORTHOTROPIC, "triclinic": triclinic(0)}
each_hypothesis = pytest.mark.parametrize("hypothesis", HYPOTHESES)
each_material = pytest.mark.parametrize("stiffness", MATERIALS.values(), ids=MATERIALS)


def size_of(hypothesis):
    return 6 if hypothesis == "Tridimensional" else 4


@each_hypothesis
def test_declared_variables(library, driver, hypothesis):
    for name in NAMES:
        behaviour = load_behaviour(library, name, hypothesis, driver)
        material = ORTHOTROPIC if name.startswith("Ortho") else triclinic(0)
        elastic = material.behaviour_properties()[1]
        assert behaviour.material_properties == (*elastic, "Damage", "ResidualStiffness")
        assert list(behaviour.state_variables.items()) == [
            *([("AxialStrain", 1)] if hypothesis == "PlaneStress" else []),
            ("CrackDrivingEnergy", 1),
            ("CrackDrivingStress", size_of(hypothesis)),
            ("HistoryFunction", 1),
            ("WholeStrain", size_of(hypothesis)),
            ("LastStress", size_of(hypothesis)),
        ]
        assert behaviour.external_state_variables == {"Temperature": 1}
        assert behaviour.orthotropic and behaviour.computes_stored_energy


def test_build_metadata_tells_the_truth(mfront_library):
    built_by = load_behaviour(mfront_library, NAMES[0], "PlaneStrain").built_by
    assert built_by.startswith(("mfront 4.", "mfront 5."))
    assert load_behaviour(library_path(), NAMES[0], "PlaneStrain").built_by == "pyorch exporter"


@each_hypothesis
@pytest.mark.parametrize("name", NAMES)
def test_mgis_cannot_tell_the_builds_apart(mfront_library, name, hypothesis):
    mgis = require_mgis()

    def describe(library):
        b = mgis.load(str(library), name, getattr(mgis.Hypothesis, hypothesis))
        lists = [b.gradients, b.thermodynamic_forces, b.mps, b.isvs, b.esvs]
        lists += [list(block) for block in b.tangent_operator_blocks]
        names = [variable.name for variable in b.mps]
        return [
            [[(variable.name, variable.getType()) for variable in each] for each in lists],
            [b.getBehaviourType(), b.getKinematic(), b.getSymmetry()],
            [b.computesStoredEnergy, b.computesDissipatedEnergy],
            {parameter: b.getParameterDefaultValue(parameter) for parameter in b.params},
            {n: mgis.getLowerPhysicalBound(b, n) for n in names if b.hasLowerPhysicalBound(n)},
            {n: mgis.getUpperPhysicalBound(b, n) for n in names if b.hasUpperPhysicalBound(n)},
        ]

    assert describe(library_path()) == describe(mfront_library)


@each_hypothesis
@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("count", [1, 3])
def test_rotation_functions(library, hypothesis, count, in_place):
    size = size_of(hypothesis)
    axes = np.ascontiguousarray(random_axes(0) if size == 6 else axes_from_angle(35))
    q = kelvin_rotation(axes)[:size, :size]
    matrices = np.random.default_rng(0).normal(size=(count, size, size))
    vectors = matrices[:, 0]
    pointer = ctypes.c_void_p
    prototype = ctypes.CFUNCTYPE(None, pointer, pointer, pointer, ctypes.c_size_t)
    for name in NAMES:
        for quantity, values, expected in [
            ("Gradients", vectors, vectors @ q),
            ("ThermodynamicForces", vectors, vectors @ q.T),
            ("TangentOperatorBlocks", matrices, q @ matrices @ q.T),
        ]:
            symbol = f"{name}_{hypothesis}_rotate{'ArrayOf' if count > 1 else ''}{quantity}"
            source = values.copy()
            target = source if in_place else np.empty_like(source)
            rotate = prototype(Library(library).address(symbol))
            rotate(target.ctypes.data, source.ctypes.data, axes.ctypes.data, count)
            assert_close(target, expected, 1)


def history(stiffness, split, hypothesis, request, **route):
    """What a request gives after a first, committed step."""
    random = np.random.default_rng(1)
    first, second = 1e-3 * random.normal(size=(2, 40, size_of(hypothesis)))
    first[0] = second[0] = 0
    damage = np.linspace(0, 1, 40)
    points = make_points(stiffness, split, hypothesis, first, damage, 1e-3, **route)
    points.integrate()
    start_tangent = points.tangent.copy()
    start_energy = points.state_variable("CrackDrivingEnergy").copy()
    points.commit()
    points.strain[:] = second
    points.answer(request)
    return points, start_tangent, start_energy, 0.999 * (1 - damage) ** 2 + 1e-3


@each_hypothesis
@each_material
@pytest.mark.parametrize("split", SPLITS)
def test_every_request_gets_the_same_answer(library, driver, stiffness, split, hypothesis):
    modulus, size = stiffness.kelvin.max(), size_of(hypothesis)
    elastic = stiffness.kelvin[:size, :size].copy()
    if hypothesis == "PlaneStress":
        plane = np.ix_([0, 1, 3], [0, 1, 3])
        elastic[:] = 0
        elastic[plane] = np.linalg.inv(np.linalg.inv(stiffness.kelvin)[plane])
    case = stiffness, split, hypothesis
    usual, start_tangent, start_energy, g = history(
        *case, Request.INTEGRATION_CONSISTENT_TANGENT_OPERATOR
    )
    driving = usual.state_variable("CrackDrivingEnergy")
    if hypothesis != "PlaneStress":
        full = np.pad(usual.strain, [(0, 0), (0, 6 - size)])
        assert_close(usual.stress, reference(full, *case[:2], g)[0][:, :size], 1e-3 * modulus)

    for request in Request:
        points, *_ = history(*case, request, library=library, driver=driver)
        # Without a request for one, the first step's tangent is left where it was.
        tangent = elastic if abs(request) == 1 else usual.tangent if request > 1 else start_tangent
        assert_close(points.tangent, tangent, modulus)
        if request < 0:
            assert_close(points.state_variable("CrackDrivingEnergy"), start_energy, 1e-6 * modulus)
            continue
        assert_close(points.stress, usual.stress, 1e-3 * modulus)
        assert_close(points.stored_energy, usual.stored_energy, 1e-6 * modulus)
        for name, expected, scale in [
            ("CrackDrivingEnergy", driving, 1e-6 * modulus),
            ("HistoryFunction", np.maximum(start_energy, driving), 1e-6 * modulus),
            ("CrackDrivingStress", usual.state_variable("CrackDrivingStress"), 1e-3 * modulus),
        ]:
            assert_close(points.state_variable(name), expected, scale)
        if hypothesis == "PlaneStress":
            thinning = usual.state_variable("AxialStrain")
            assert_close(points.state_variable("AxialStrain"), thinning, 1e-3)


def test_a_trial_step_leaves_no_trace(library, driver):
    strain = np.full((1, 4), 1e-3)
    points = make_points(ORTHOTROPIC, "none", "PlaneStrain", 5 * strain, 0, 0, library, driver)
    points.integrate()
    points.strain[:] = strain
    points.integrate()
    expected = strain[0] @ ORTHOTROPIC.kelvin[:4, :4] @ strain[0] / 2
    assert points.state_variable("HistoryFunction")[0] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("hypothesis", ["Tridimensional", "PlaneStress"])
@pytest.mark.parametrize(
    ("material", "name", "value"),
    [
        *(("orthotropic", "Damage", value) for value in (-1e-9, 1 + 1e-9, np.nan)),
        *(("orthotropic", "ResidualStiffness", value) for value in (-1e-9, 2, np.nan)),
        *(("orthotropic", "YoungModulus2", value) for value in (0, -1, np.nan, np.inf)),
        ("orthotropic", "ShearModulus23", 0),
        ("orthotropic", "PoissonRatio12", 3),
        ("orthotropic", "PoissonRatio23", np.nan),
        ("triclinic", "C44", -1),
        ("triclinic", "C12", 1e13),
        ("triclinic", "C35", np.nan),
    ],
)
def test_a_bad_property_fails_by_name(library, driver, hypothesis, material, name, value):
    stiffness = MATERIALS[material]
    strain = np.full((3, size_of(hypothesis)), 1e-3)
    points = make_points(stiffness, "no-tension", hypothesis, strain, 0.5, 0, library, driver)
    points.integrate()
    stress = points.stress.copy()
    good = (stiffness.behaviour_properties()[1] | {"Damage": 0.5, "ResidualStiffness": 0})[name]
    points.set_properties({name: np.array([good, value, value])})
    for _ in range(2):  # the second time finds the failure in the cache
        with pytest.raises(RunError, match=f"at point 1: .*{name}"):
            points.integrate()
    points.set_properties({name: good})
    points.integrate()
    np.testing.assert_array_equal(points.stress, stress)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_bad_strain_fails(library, driver, value):
    strain = [[0, 0, 0, value]]
    points = make_points(ORTHOTROPIC, "no-tension", "PlaneStrain", strain, 0, 0, library, driver)
    with pytest.raises(RunError, match="Strain"):
        points.integrate()


def test_damage_may_stray_by_rounding(library, driver):
    damage = np.array([-1e-15, 0, 1 + 1e-15, 1])
    points = make_points(
        ORTHOTROPIC, "none", "PlaneStrain", np.ones((4, 4)), damage, 0, library, driver
    )
    points.integrate()
    np.testing.assert_array_equal(points.stress[::2], points.stress[1::2])
