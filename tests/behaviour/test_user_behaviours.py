"""Behaviours that pyorch has never seen, and whole runs by way of MFront and MGIS."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from law_support import cell
from split_reference import assert_close, integrated
from tfel_support import ROOT, require_mgis, run_tool

import pyorch
from pyorch._errors import ConvergenceError, InputError
from pyorch._materials.behaviour import load_behaviour, material_points


@pytest.fixture(scope="session")
def example(mfront, tmp_path_factory):
    """A copy of the example's folder with more laws, built with the riskier -march=native."""
    folder = tmp_path_factory.mktemp("user") / "example"
    shutil.copytree(ROOT / "examples/user-behaviour", folder, ignore=shutil.ignore_patterns("src"))
    laws = sorted(Path(__file__).parent.glob("laws/*.mfront"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(mfront.parent), prepend=os.pathsep)  # for tfel-config
        run_tool(
            mfront, "--obuild", "--interface=generic", "SpectralSplit.mfront", *laws, cwd=folder
        )
    return folder


@pytest.fixture
def user_library(example):
    return example / "src/libBehaviour.so"


def test_our_files_draw_no_warning_from_mfront(mfront, tmp_path):
    folder = shutil.copytree(ROOT / "behaviours", tmp_path / "behaviours")
    laws = [file.name for file in folder.glob("*.mfront")]
    assert len(laws) == 11
    assert run_tool(mfront, "--interface=generic", *laws, cwd=folder) == ""


def test_time_temperature_and_implied_properties_reach_the_behaviour(user_library, driver):
    points = material_points(load_behaviour(user_library, "Thermal", "PlaneStrain", driver), 2)
    viscosity = np.array([3.0, 5.0])
    points.set_properties(
        {"YoungModulus": 10, "PoissonRatio": 0, "viscosity[0]": 0, "viscosity[1]": viscosity}
    )
    with pytest.raises(InputError, match="lacks a value for prestress"):
        points.integrate()
    prestress = np.arange(8.0).reshape(2, 4)
    points.set_external_state({"prestress": prestress})
    for time_step, temperature, strain in [(2, 300, 1), (0.5, np.array([310, 330]), 3)]:
        points.commit()
        points.time_step = time_step
        points.set_external_state({"Temperature": temperature})
        points.strain[:] = strain
        points.integrate()
    np.testing.assert_allclose(points.state_variable("elapsed"), 2.5)
    np.testing.assert_allclose(points.state_variable("warming"), [10, 30])
    np.testing.assert_allclose(points.stress, 30 + 4 * viscosity[:, None] + prestress)
    np.testing.assert_allclose(points.tangent, (10 + 2 * viscosity)[:, None, None] * np.eye(4))

    points.time_step = 1000
    with pytest.raises(ConvergenceError, match="smaller step"):
        points.integrate()


@pytest.mark.parametrize("before_integrating", [0, 1])
def test_a_law_that_throws_has_its_step_cut(user_library, driver, before_integrating):
    case = cell(user_library, "ShortSteps", [1e-3], before_integrating)
    (step,) = pyorch.Simulation(case, overrides={"solver.driver": driver}).steps()
    assert step.force == pytest.approx(1000 * 1e-3)


def test_a_law_that_goes_on_throwing_is_quoted(user_library, driver):
    case = cell(user_library, "ShortSteps", [1.0], 0)
    with pytest.raises(pyorch.RunError, match=r"step 1 .* the step is too long"):
        list(pyorch.Simulation(case, overrides={"solver.driver": driver}).steps())


def test_our_files_need_no_library_of_tfel(mfront, mfront_library, tmp_path):
    """So a host loads them with nothing on its search path, however mfront was called."""
    folder = shutil.copytree(ROOT / "behaviours", tmp_path / "behaviours")
    law = "OrthotropicStrength.mfront"
    run_tool(mfront, "--obuild=level0", "--interface=generic", law, cwd=folder)
    for library in (mfront_library, folder / "src/libBehaviour.so"):
        assert b"libTFEL" not in library.read_bytes()


def test_further_tangent_blocks_are_passed_over(user_library, driver):
    points = material_points(load_behaviour(user_library, "TwoBlocks", "PlaneStrain", driver), 3)
    points.integrate()
    np.testing.assert_array_equal(points.tangent, [3 * np.eye(4)] * 3)


def test_what_cannot_be_driven_is_refused(user_library):
    with pytest.raises(InputError, match=r"not a small-strain.*DeformationGradient"):
        load_behaviour(user_library, "Finite", "PlaneStrain")
    with pytest.raises(InputError, match="hypothesis Tridimensional; it can with PlaneStrain"):
        load_behaviour(user_library, "Thermal", "Tridimensional")


def test_miehes_split_is_no_tension_only_without_poisson_effect(user_library, driver):
    strain = np.random.default_rng(0).normal(size=(50, 6))
    points = material_points(
        load_behaviour(user_library, "SpectralSplit", "Tridimensional", driver), 50
    )
    points.strain[:] = strain
    points.set_properties({"YoungModulus": 1, "Damage": 0.7, "ResidualStiffness": 0})

    def both(nu):
        points.set_properties({"PoissonRatio": nu})
        points.integrate()
        stiffness = pyorch.Stiffness.isotropic(1, nu)
        return points, integrated(stiffness, "no-tension", "Tridimensional", strain, 0.7)

    miehe, ours = both(0)
    for name in ("stress", "tangent", "stored_energy"):
        assert_close(getattr(miehe, name), getattr(ours, name), 1, 1e-10)
    miehe, ours = both(0.3)
    assert np.abs(miehe.stress - ours.stress).max() > 0.1


@pytest.mark.parametrize(("hypothesis", "size"), [("Tridimensional", 6), ("PlaneStrain", 4)])
def test_the_intact_example_has_hookes_tangent(user_library, hypothesis, size):
    points = material_points(load_behaviour(user_library, "SpectralSplit", hypothesis), 1)
    points.set_properties(
        {"YoungModulus": 2.5, "PoissonRatio": 0.25, "Damage": 0, "ResidualStiffness": 0}
    )
    points.integrate()
    normal = np.arange(size) < 3
    assert_close(points.tangent[0], np.outer(normal, normal) + 2 * np.eye(size), 1, 1e-14)  # λ = μ


def test_the_example_cracks_its_plate_as_the_bundled_law_does(example, driver, tmp_path):
    case = example / "plate.toml"
    overrides = {"material.nu": 0, "solver.driver": driver}
    user = pyorch.run(case, tmp_path / "user", overrides=overrides).history
    isotropic = {"material": {"E": 210e9, "nu": 0, "Gc": 2700}}
    steps = {"loading.steps": [{"to": 8e-6, "by": 2e-7}]}
    ours = pyorch.run("tension-coarse", tmp_path / "ours", overrides=isotropic | steps).history
    assert user["max_damage"][-1] > 0.95
    assert_close(user["force"], ours["force"], ours["force"].max(), 1e-3)


def test_mfront_and_mgis_give_the_same_load_curve(mfront_library, tmp_path):
    require_mgis()
    route = {"model.library": str(mfront_library), "solver.driver": "mgis"}
    # The builds round differently, so they agree no better than each is solved.
    exact = {"solver.tolerance": 1e-7}
    theirs = pyorch.run("tension-coarse", tmp_path / "theirs", overrides=route | exact).history
    ours = pyorch.run("tension-coarse", tmp_path / "ours", overrides=exact).history
    assert ours["force"][-1] < ours["force"].max() / 10
    assert_close(theirs["force"], ours["force"], ours["force"].max(), 1e-6)
