import numpy as np
import pytest
from numpy.testing import assert_allclose
from split_reference import ORTHOTROPIC

import pyorch
from pyorch._materials.elasticity import from_kelvin


def test_tensors_in_give_tensors_out():
    kelvin = np.random.default_rng(0).normal(size=(2, 5, 6))
    strain = from_kelvin(kelvin)
    vectors, tensors = (pyorch.split(s, ORTHOTROPIC, damage=0.5) for s in (kelvin, strain))
    assert_allclose(tensors.energy, vectors.energy)
    assert_allclose(tensors.stress, from_kelvin(vectors.stress))
    assert_allclose(np.einsum("...ijkl,...kl", tensors.tangent, strain), tensors.stress)
    assert_allclose(tensors.stress, tensors.tensile_stress / 4 + tensors.compressive_stress)


def test_one_strain_against_many_damages():
    damage = np.linspace(0, 1, 5)
    pulled = pyorch.split(np.eye(3), ORTHOTROPIC, "none", damage=damage, residual_stiffness=0.1)
    assert_allclose(pulled.energy / pulled.tensile_energy, 0.9 * (1 - damage) ** 2 + 0.1)


@pytest.mark.parametrize("shape", [(), (0,), (1, 2)])
def test_leading_axes_are_kept(shape):
    result = pyorch.split(np.zeros((*shape, 6), dtype=int), ORTHOTROPIC)
    assert result.energy.shape == result.compressive_energy.shape == shape
    assert result.tangent.shape == (*shape, 6, 6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"strain": np.zeros((5, 4))}, r"shape \(5, 4\)"),
        ({"strain": np.triu(np.ones((3, 3)))}, "not symmetric"),
        ({"strain": np.full(6, np.nan)}, "finite"),
        ({"strain": np.full(6, 1j)}, "real numbers"),
        ({"split": "notension"}, "Did you mean 'no-tension'"),
        ({"damage": 1.5}, "Damage is 1.5"),
        ({"damage": [0, 0, 0]}, "does not broadcast"),
        ({"stiffness": np.eye(6)}, "from_voigt"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(pyorch.InputError, match=message):
        pyorch.split(**{"strain": np.zeros((2, 6)), "stiffness": ORTHOTROPIC} | arguments)
