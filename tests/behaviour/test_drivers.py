import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from split_reference import ORTHOTROPIC, assert_close, integrated, make_points, reference, triclinic
from tfel_support import run_tool
from threadpoolctl import threadpool_limits

from pyorch._errors import InputError, RunError
from pyorch._materials.behaviour import library_path, load_behaviour, material_points
from pyorch._materials.elasticity import Stiffness


def load(library, name="OrthotropicVolDev", driver="embedded"):
    return load_behaviour(library, name, "PlaneStrain", driver)


def compile_library(folder, source):
    compiler = shutil.which("c++") or pytest.skip("there is no c++ on PATH")
    (folder / "law.cpp").write_text(source)
    run_tool(compiler, "-shared", "-fPIC", "law.cpp", "-o", "liblaw.so", cwd=folder)
    return folder / "liblaw.so"


def test_a_missing_library_lists_its_neighbours(tmp_path):
    (tmp_path / "src").mkdir()
    (tmp_path / "src/libBehaviour.so").touch()
    with pytest.raises(InputError, match=r"libBehavior\.so.*holds src/libBehaviour\.so"):
        load(tmp_path / "libBehavior.so")


def test_a_file_that_is_no_library(tmp_path):
    (tmp_path / "Law.mfront").write_text("@Behaviour Law;")
    with pytest.raises(InputError, match="cannot be loaded as a library"):
        load(tmp_path / "Law.mfront")


def test_a_misspelt_behaviour_lists_the_others(library, driver):
    with pytest.raises(InputError, match=r"Did you mean 'OrthotropicVolDev'.*AnisotropicNoSplit"):
        load(library, "OrthotropicVoldDev", driver)


def test_a_library_for_another_interface(tmp_path):
    library = compile_library(tmp_path, 'const char* umatnorton_mfront_interface = "Castem";')
    with pytest.raises(InputError, match=r"umatnorton \(castem interface\).*--interface=generic"):
        load(library, "umatnorton")


def test_a_library_that_mfront_did_not_make(tmp_path):
    with pytest.raises(InputError, match="nothing made by MFront"):
        load(compile_library(tmp_path, "int answer = 42;"))


def test_mgis_is_asked_for_but_absent(monkeypatch):
    monkeypatch.setitem(sys.modules, "mgis.behaviour", None)
    assert load(library_path(), driver=None).driver == "embedded"
    with pytest.raises(InputError, match="use the embedded driver"):
        load(library_path(), driver="mgis")


def test_properties_are_checked_by_name_and_shape(driver):
    points = material_points(load(library_path(), driver=driver), 3)
    with pytest.raises(InputError, match="Did you mean 'Damage'"):
        points.set_properties({"Damages": 0})
    with pytest.raises(InputError, match=r"Damage has shape \(2,\)"):
        points.set_properties({"Damage": np.zeros(2)})
    points.set_properties(ORTHOTROPIC.behaviour_properties()[1] | {"Damage": 0})
    with pytest.raises(InputError, match=r"lacks a value for ResidualStiffness.*YoungModulus1"):
        points.integrate()


def test_arrays_outlive_their_points(driver):
    strain = np.ones((50, 4))
    kept = integrated(ORTHOTROPIC, "none", "PlaneStrain", strain, 0, driver=driver).stress
    for _ in range(5):
        integrated(ORTHOTROPIC, "none", "PlaneStrain", -strain, 0, driver=driver)
    np.testing.assert_allclose(kept, strain @ ORTHOTROPIC.kelvin[:4, :4])


def test_no_points_at_all(driver):
    points = integrated(ORTHOTROPIC, "none", "PlaneStrain", np.zeros((0, 4)), 0, driver=driver)
    assert points.tangent.shape == (0, 4, 4)


@pytest.mark.parametrize(
    "make", [lambda i: Stiffness.isotropic(1e9 + 1e8 * i, 0.04 * i), triclinic]
)
def test_properties_that_change_from_point_to_point_on_two_threads(driver, make):
    materials = [make(i) for i in range(7)]
    random = np.random.default_rng(0)
    which, strain = random.integers(7, size=3000), random.normal(size=(3000, 6))
    points = make_points(materials[0], "no-tension", "Tridimensional", strain, 0.5, driver=driver)
    tables = [material.behaviour_properties()[1] for material in materials]
    points.set_properties({name: np.array([t[name] for t in tables])[which] for name in tables[0]})
    with threadpool_limits(2, "openmp"):
        points.integrate()
    for i, material in enumerate(materials):
        expected = reference(strain[which == i], material, "no-tension", 0.25)[0]
        assert_close(points.stress[which == i], expected, material.kelvin.max())


def test_python_threads_do_not_share_a_material():
    strain = np.random.default_rng(0).normal(size=(20_000, 6))

    def stress(seed):
        return integrated(triclinic(seed), "no-tension", "Tridimensional", strain, 0.5).stress

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(stress, range(8))), list(map(stress, range(8))))


def test_the_first_failure_is_reported_whatever_the_threads():
    damage = np.where(np.arange(5000) >= 700, 2.0, 0.0)
    with threadpool_limits(2, "openmp"), pytest.raises(RunError, match="point 700: Damage is 2"):
        integrated(ORTHOTROPIC, "none", "PlaneStrain", np.zeros((5000, 4)), damage)
