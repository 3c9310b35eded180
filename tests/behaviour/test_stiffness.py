import numpy as np
import pytest
from numpy.testing import assert_allclose
from split_reference import ORTHOTROPIC, random_axes, triclinic

from pyorch._case.schema.material import ElasticMaterial
from pyorch._errors import InputError
from pyorch._materials.elasticity import (
    Stiffness,
    axes_from_angle,
    axes_from_dip,
    check_axes,
    from_kelvin,
    kelvin_rotation,
    to_kelvin,
)


def test_voigt_order_and_poisson_ratios_are_those_of_the_tables():
    compliance = np.linalg.inv(ORTHOTROPIC.voigt)
    assert_allclose(1 / np.diag(compliance), [210e9, 70e9, 150e9, 31e9, 80e9, 46e9])
    assert_allclose(compliance[[0, 1, 0], [1, 2, 2]], [-0.52 / 210e9, -0.17 / 70e9, -0.3 / 210e9])


def test_voigt_acts_on_engineering_strains():
    voigt = triclinic(0).voigt
    strain = from_kelvin(np.arange(1.0, 7))
    stress = from_kelvin(Stiffness.from_voigt(voigt).kelvin @ to_kelvin(strain))
    order = [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]
    assert_allclose(stress[order], voigt @ (strain[order] * [1, 1, 1, 2, 2, 2]))


def test_kelvin_rotation_turns_tensors():
    axes, tensor = random_axes(0, 4), from_kelvin(np.arange(1.0, 7))
    turned = to_kelvin(axes @ tensor @ axes.swapaxes(1, 2))
    assert_allclose(kelvin_rotation(axes) @ to_kelvin(tensor), turned)


def test_the_angle_turns_axis_1_anticlockwise():
    along = np.array([np.sqrt(3) / 2, 0.5, 0])
    pull = to_kelvin(np.outer(along, along))
    assert 1 / (pull @ np.linalg.solve(ORTHOTROPIC.rotated(30).kelvin, pull)) == pytest.approx(
        210e9
    )


def test_a_bed_dipping_east():
    down_dip, normal, _ = axes_from_dip(30, 90).T
    assert_allclose(down_dip, [np.sqrt(3) / 2, 0, -0.5])
    assert_allclose(normal, [0.5, 0, np.sqrt(3) / 2])
    assert_allclose(np.linalg.det(axes_from_dip([[0], [50], [90]], [10, 200])), np.ones((3, 2)))


def test_each_symmetry_has_its_invariance():
    about_y = axes_from_angle(37)[np.ix_([0, 2, 1], [0, 2, 1])]
    for stiffness, axes in [
        (Stiffness.isotropic(3, 0.2), random_axes(0)),
        (Stiffness.transversely_isotropic(30, 10, 0.3, 0.2, 4), about_y),
        (Stiffness.cubic(168, 121, 75), np.roll(np.eye(3), 1, axis=0)),
    ]:
        assert_allclose(stiffness.rotated(axes).kelvin, stiffness.kelvin, atol=1e-12)


def test_nine_constants_serve_wherever_they_can():
    anisotropic, turned = ORTHOTROPIC.rotated(90).behaviour_properties()
    assert not anisotropic
    assert_allclose(
        list(turned.values()), [70e9, 210e9, 150e9, 0.52 / 3, 0.3, 0.17, 46e9, 80e9, 31e9]
    )
    assert ORTHOTROPIC.behaviour_properties()[1]["PoissonRatio12"] == 0.52
    assert ORTHOTROPIC.rotated(1e-6).behaviour_properties()[0]


def test_typed_axes_are_made_orthogonal():
    axes = check_axes(axes_from_angle(30).round(4))
    assert_allclose(axes.T @ axes, np.eye(3), atol=1e-15)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Stiffness.isotropic(1, 0.5), "nu must lie"),
        (lambda: Stiffness.isotropic(np.nan, 0.2), "E must be a positive"),
        (lambda: Stiffness.cubic(1, 2, 1), "C12"),
        (lambda: Stiffness.orthotropic(1, 9, 1, 0.4, 0.3, 0.3, 1, 1, 1), "nu12 = 0.4"),
        (lambda: Stiffness.orthotropic(1, 1, 1, np.nan, 0, 0, 1, 1, 1), "nu12 = nan"),
        (lambda: Stiffness.from_voigt(np.triu(ORTHOTROPIC.voigt)), "not symmetric"),
        (lambda: Stiffness.from_voigt(np.ones((6, 6))), "not positive definite"),
        (lambda: Stiffness.from_voigt(np.eye(3)), "6x6"),
        (lambda: Stiffness.from_voigt([[1, 2], [3]]), "six rows"),
        (lambda: ORTHOTROPIC.rotated(2 * np.eye(3)), "unit vectors"),
        (lambda: ORTHOTROPIC.rotated(np.inf), "finite"),
    ],
)
def test_bad_constants_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


COS, SIN = np.sqrt(3) / 2, 0.5
SKEW = np.array([[2, 2, 1], [-2, 1, 2], [1, -2, 2]]) / 3


@pytest.mark.parametrize(
    ("keys", "rows"),
    [
        ({}, np.eye(3)),
        ({"angle": 30}, [[COS, SIN, 0], [-SIN, COS, 0], [0, 0, 1]]),
        ({"axes": [[COS, SIN], [-SIN, COS]]}, [[COS, SIN, 0], [-SIN, COS, 0], [0, 0, 1]]),
        ({"axes": [[COS, SIN], [SIN, -COS]]}, [[COS, SIN, 0], [SIN, -COS, 0], [0, 0, 1]]),
        ({"axes": SKEW.tolist()}, SKEW),
        ({"axes": SKEW[[1, 0, 2]].tolist()}, SKEW[[1, 0, 2]]),
        ({"dip": 30, "dip_direction": 90}, [[COS, 0, -SIN], [SIN, 0, COS], [0, -1, 0]]),
    ],
)
def test_oriented_means_what_a_case_file_means(keys, rows):
    stiffness, rows = triclinic(0), np.array(rows)
    strain = from_kelvin(np.arange(1.0, 7))
    stress = rows.T @ from_kelvin(stiffness.kelvin @ to_kelvin(rows @ strain @ rows.T)) @ rows
    material = ElasticMaterial.model_validate({"voigt": stiffness.voigt.tolist(), **keys})
    for turned in (stiffness.oriented(**keys), stiffness.rotated(material.material_axes())):
        assert_allclose(turned.kelvin @ to_kelvin(strain), to_kelvin(stress))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dip": 30}, "give both"),
        ({"angle": 0, "axes": np.eye(3)}, "only one"),
        ({"axes": 30}, "three rows"),
        ({"axes": [[1, 0], [0]]}, "three rows"),
        ({"axes": [[1, 1], [0, 1]]}, "right angles"),
        ({"angle": [0, 30]}, "one set of axes"),
    ],
)
def test_oriented_refuses_what_a_case_file_does(keys, message):
    with pytest.raises(InputError, match=message):
        ORTHOTROPIC.oriented(**keys)
