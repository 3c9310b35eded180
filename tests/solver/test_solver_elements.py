"""Every cell type against exact elastic solutions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from solver_support import solve

from pyorch._mesh import box
from pyorch._mesh.mesh import CellBlock

KINDS = {"triangle": 2, "quad": 2, "mixed": 2, "tetra": 3, "hexahedron": 3}
VOIGT_INDEX = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
UNBREAKABLE = {"Gc": 1e30}


def triclinic(dimension):
    """A material table, and its tensor C_ijkl in the global frame."""
    root = np.random.default_rng(3).normal(size=(6, 6))
    voigt = root @ root.T + 4 * np.eye(6)
    turn = [0.3, -0.5, 0.7] if dimension == 3 else [0, 0, 0.7]
    axes = Rotation.from_rotvec(turn).as_matrix()
    tensor = voigt[VOIGT_INDEX[:, :, None, None], VOIGT_INDEX]
    rotated = np.einsum("ia,jb,kc,ld,abcd->ijkl", axes, axes, axes, axes, tensor)
    return {"voigt": voigt.tolist(), "axes": axes.T.tolist(), **UNBREAKABLE}, rotated


def distorted_box(kind, divisions):
    dimension = KINDS[kind]
    mesh = box([1] * dimension, [divisions] * dimension, "quad" if kind == "mixed" else kind)
    if kind == "mixed":
        quads = mesh.blocks[0].nodes
        halves = np.vstack([quads[::2, [0, 1, 2]], quads[::2, [0, 2, 3]]])
        mesh = replace(mesh, blocks=(CellBlock("triangle", halves), CellBlock("quad", quads[1::2])))
    bulge = np.sin(np.pi * mesh.points).prod(axis=1, keepdims=True)
    return replace(mesh, points=mesh.points + bulge * [0.11, -0.07, 0.09][:dimension])


def held_all_round(mesh, material, displacement, **point_data):
    names = ["ux", "uy", "uz"][: mesh.dimension]
    held = {name: {"load": 1, "field": "exact", "component": i} for i, name in enumerate(names)}
    return {
        "mesh": replace(mesh, point_data={"exact": displacement, **point_data}),
        "material": material,
        "model": {"length": 0.5, "residual_stiffness": 0},
        "boundary": [{"on": list(mesh.facet_groups), **held}],
        "loading": {"steps": [1]},
        "solver": {"tolerance": 1e-11},
    }


def kelvin(tensor):
    return np.r_[np.diag(tensor), np.sqrt(2) * tensor[[0, 0, 1], [1, 2, 2]]]


@pytest.mark.parametrize("kind", KINDS)
def test_patch_with_a_rotated_triclinic_material(kind):
    dimension, mesh = KINDS[kind], distorted_box(kind, 3)
    material, stiffness = triclinic(dimension)
    gradient = np.zeros((3, 3))
    gradient[:dimension, :dimension] = np.random.default_rng(4).normal(size=(dimension,) * 2) / 100
    exact = mesh.points @ gradient[:dimension, :dimension].T

    record = solve(held_all_round(mesh, material, exact))

    stress = np.einsum("ijkl,kl->ij", stiffness, gradient)
    components = 6 if dimension == 3 else 4
    assert record.last.displacement == pytest.approx(exact, abs=1e-12)
    assert np.abs(record.last.stress - kelvin(stress))[:, :components].max() < 1e-10
    assert np.abs(record.last.strain - kelvin(gradient + gradient.T) / 2).max() < 1e-11
    assert record.rows[0].elastic_energy == pytest.approx((stress * gradient).sum() / 2, rel=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_manufactured_wave_converges_at_second_order(kind):
    """u = a sin(k·x) needs the body force b_i = C_ijkl k_j a_k k_l sin(k·x)."""
    dimension = KINDS[kind]
    material, stiffness = triclinic(dimension)
    amplitude = np.array([0.01, -0.02, 0.015][:dimension])
    wave = np.array([2.0, 1.5, -1.0][:dimension])
    in_space = stiffness[(slice(dimension),) * 4]
    force = np.einsum("ijkl,j,k,l->i", in_space, wave, amplitude, wave)
    material["body_force"] = [{"load": value, "field": "phase"} for value in force]
    errors = []
    for divisions in (8, 16):
        mesh = distorted_box(kind, divisions)
        phase = np.sin(mesh.points @ wave)
        exact = phase[:, None] * amplitude
        record = solve(held_all_round(mesh, material, exact, phase=phase))
        errors.append(
            np.sqrt(((record.last.displacement - exact) ** 2).sum() / divisions**dimension)
        )
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("kind", ["triangle", "quad"])
def test_thick_cylinder_converges_to_lame(kind):
    young, poisson, pressure, inner, outer = 200.0, 0.3, 2.0, 1.0, 2.0
    errors = []
    for divisions in (8, 16):
        mesh = box([outer - inner, 1], [divisions, divisions], kind)
        mesh = replace(mesh, points=mesh.points + np.array([inner, 0]))
        record = solve(
            {
                "mesh": mesh,
                "material": {"E": young, "nu": poisson, **UNBREAKABLE},
                "model": {"length": 0.5, "hypothesis": "axisymmetric"},
                "boundary": [
                    {"on": ["bottom", "top"], "uy": 0},
                    {"on": "left", "pressure": "load"},
                ],
                "loading": {"steps": [pressure]},
                "solver": {"tolerance": 1e-10},
            }
        )
        r = mesh.points[:, 0]
        factor = (1 + poisson) * pressure * inner**2 / (young * (outer**2 - inner**2))
        exact = factor * ((1 - 2 * poisson) * r + outer**2 / r)
        errors.append(np.abs(record.last.displacement[:, 0] / exact - 1).mean())
    assert errors[1] < 2e-3
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.2)
    work = pressure * 2 * np.pi * inner * exact[r == inner][0]
    assert record.rows[0].elastic_energy == pytest.approx(work / 2, rel=2e-3)
