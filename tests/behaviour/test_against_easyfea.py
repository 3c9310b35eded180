"""No-tension is the split of He and Shao, which EasyFEA implements independently."""

from types import SimpleNamespace

import numpy as np
import pytest
from split_reference import ORTHOTROPIC, assert_close, triclinic

import pyorch

TO_EASYFEA = [0, 1, 2, 5, 4, 3]  # its Kelvin vectors run xx yy zz yz xz xy


@pytest.fixture(scope="module")
def easyfea():
    try:
        import EasyFEA
    except (ImportError, OSError) as error:  # it imports gmsh, which needs system libraries
        pytest.skip(f"EasyFEA does not import: {error}")
    return EasyFEA


@pytest.mark.parametrize(
    "stiffness",
    [pyorch.Stiffness.isotropic(210e9, 0.3), ORTHOTROPIC, triclinic(0), triclinic(1)],
    ids=["isotropic", "orthotropic", "triclinic-0", "triclinic-1"],
)
def test_no_tension_agrees_with_he_in_3d(easyfea, stiffness):
    strain = 1e-3 * np.random.default_rng(0).normal(size=(500, 6))
    material = easyfea.Models.Elastic.Anisotropic(3, stiffness.voigt, useVoigtNotation=True)
    model = easyfea.Models.PhaseField(material, "He", "AT2", Gc=1, l0=1)
    field = easyfea.FEM.FeArray.asfearray(strain[:, None, TO_EASYFEA])
    kinematics = SimpleNamespace(Compute_Epsilon=lambda: field)
    energies = np.array(model.Compute_psi(kinematics))[:, :, 0]
    stresses = np.array(model._Split_Sigma(kinematics))[:, :, 0][..., TO_EASYFEA]
    broken = np.array(model._Split_C(kinematics))[1, :, 0][:, TO_EASYFEA][..., TO_EASYFEA]

    ours = pyorch.split(strain, stiffness, "no-tension", damage=1)
    energy = ours.tensile_energy + ours.compressive_energy
    stress = np.linalg.norm(strain @ stiffness.kelvin, axis=1)
    assert_close(ours.tensile_energy, energies[0], energy, 1e-9)
    assert_close(ours.compressive_energy, energies[1], energy, 1e-9)
    assert_close(ours.tensile_stress, stresses[0], stress, 1e-9)
    assert_close(ours.compressive_stress, stresses[1], stress, 1e-9)
    assert_close(ours.tangent, broken, stiffness.kelvin.max(), 1e-9)
