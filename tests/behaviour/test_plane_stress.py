import itertools

import numpy as np
import pytest
from split_reference import ORTHOTROPIC, SPLITS, assert_close, integrated, reference, triclinic

from pyorch._materials.elasticity import Stiffness, axes_from_dip

PLANE, ACROSS = [0, 1, 3], [2, 4, 5]
MATERIALS = {
    "orthotropic": ORTHOTROPIC,
    "monoclinic": ORTHOTROPIC.rotated(30),
    "dipping": ORTHOTROPIC.rotated(axes_from_dip(30, 50)),
    "triclinic": triclinic(5),
    "no-poisson": Stiffness.isotropic(1.0, 0.0),
    "auxetic": Stiffness.isotropic(1.0, -0.5),
    "rubbery": Stiffness.isotropic(1.0, 0.499),
}
each_split = pytest.mark.parametrize("split", SPLITS)
each_material = pytest.mark.parametrize("stiffness", MATERIALS.values(), ids=MATERIALS)


def sheet_strains(count):
    strain = np.zeros((count + 27, 4))
    strain[:count, PLANE] = np.random.default_rng(0).normal(size=(count, 3))
    strain[count:, PLANE] = list(itertools.product([-1, 0, 1], repeat=3))
    return strain


@each_split
@each_material
@pytest.mark.parametrize("g", [1, 0.16, 1e-4, 1e-8])
def test_is_the_3d_law_with_free_faces(stiffness, split, g):
    strain = sheet_strains(200)
    points = integrated(stiffness, split, "PlaneStress", strain, 1.0, g)
    # The behaviour does not report ε_xz and ε_yz, but σ + (1 − g) σ_t = C ε gives them away.
    intact = points.stress + (1 - g) * points.state_variable("CrackDrivingStress")
    full = np.pad(strain, [(0, 0), (0, 2)])
    full[:, 2] = points.state_variable("AxialStrain")
    unexplained = intact - full @ stiffness.kelvin[:, :4]
    coupling = stiffness.kelvin[4:, :4]
    if np.linalg.matrix_rank(coupling) == 2:
        full[:, 4:] = np.linalg.lstsq(coupling.T, unexplained.T)[0].T

    stress, _, driving, _ = reference(full, stiffness, split, g)
    size = np.linalg.norm(full, axis=1)
    scale = size * stiffness.kelvin.max()
    assert_close(stress[:, ACROSS], 0, scale)
    assert_close(points.stress, stress[:, :4], scale)
    assert_close(points.state_variable("CrackDrivingEnergy"), driving, size * scale)


@each_split
@each_material
@pytest.mark.parametrize("g", [0.16, 1e-8])
def test_condensed_tangent_is_the_derivative(stiffness, split, g):
    strain = sheet_strains(40)[:40]
    points = integrated(stiffness, split, "PlaneStress", strain, 1.0, g)
    scale = np.abs(points.tangent).max(axis=(1, 2))  # g C where the sheet is open
    for column, shift in enumerate(1e-6 * np.eye(4)):
        above, below = (
            integrated(stiffness, split, "PlaneStress", strain + s, 1.0, g) for s in (shift, -shift)
        )
        assert_close(points.tangent[:, column], (above.stress - below.stress) / 2e-6, scale, 1e-4)


@each_split
@each_material
def test_no_residual_stiffness_is_the_limit_of_a_small_one(stiffness, split):
    strain = sheet_strains(200)
    none, small = (integrated(stiffness, split, "PlaneStress", strain, 1.0, k) for k in (0, 1e-10))
    assert_close(none.stress, small.stress, stiffness.kelvin.max(), 1e-6)
    assert_close(none.state_variable("AxialStrain"), small.state_variable("AxialStrain"), 1, 1e-3)


@each_material
@pytest.mark.parametrize("size", [2.0**-400, 2.0**-40, 2.0**40])
def test_any_scale_gives_the_same_answer(stiffness, size):
    strain = sheet_strains(50)
    usual = integrated(stiffness, "no-tension", "PlaneStress", strain, 1.0, 1e-8)
    scaled = integrated(stiffness, "no-tension", "PlaneStress", size * strain, 1.0, 1e-8)
    np.testing.assert_array_equal(scaled.stress / size, usual.stress)
    np.testing.assert_array_equal(scaled.tangent, usual.tangent)


def test_a_broken_vol_dev_sheet_thickens_at_constant_volume_when_pressed():
    stiffness = Stiffness.isotropic(200.0, 0.25)
    points = integrated(stiffness, "vol-dev", "PlaneStress", [[-1, -1, 99, 0]], 1.0, 1e-8)
    bulk, shear = 200 / 1.5, 1e-8 * 200 / 2.5
    thickening = 2 * (3 * bulk - 2 * shear) / (3 * bulk + 4 * shear)
    assert points.state_variable("AxialStrain")[0] == pytest.approx(thickening, rel=1e-14)
    pressure = 2 * shear * (1 + thickening)
    np.testing.assert_allclose(points.stress[0], [-pressure, -pressure, 0, 0], rtol=1e-12)
