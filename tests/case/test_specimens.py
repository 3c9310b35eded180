"""Each standard's formula, against the finite elements of its specimen."""

import numpy as np
import pytest

import pyorch
from pyorch import InputError

pytestmark = pytest.mark.usefixtures("working_gmsh")
E, NU = 20e3, 0.2


def elastic(to=0.01, **specimen):
    return {
        "specimen": specimen,
        "material": {"E": E, "nu": NU, "Gc": 1e6},
        "model": {"crack": "AT1", "length": 1.25},
        "loading": {"steps": [to]},
    }


@pytest.mark.parametrize(
    "specimen",
    [
        {"kind": "semi-circular-bend", "diameter": 80},
        {"kind": "three-point-bend", "depth": 40},
        {"kind": "three-point-bend", "depth": 40, "span": 100, "notch": 14},
        {"kind": "compact-tension", "width": 40},
    ],
)
def test_the_formula_for_toughness_meets_the_energy_release_rate(tmp_path, specimen):
    results = pyorch.run(elastic(**specimen), tmp_path, overrides={"mesh.adapt": False})
    rate = pyorch.energy_release_rate(results, inner_radius=3, outer_radius=8)
    figures = results.case.specimen.figures(results.summary["peak_force"])
    assert figures["KIc"] == pytest.approx(np.sqrt(rate.peak * E / (1 - NU**2)), rel=0.03)
    assert "specimen" not in results.summary  # no peak was passed


@pytest.mark.parametrize(
    ("specimen", "place", "quantity", "sign"),
    [
        ({"kind": "brazilian", "diameter": 50}, [0, 0], "stress_xx", 1),
        ({"kind": "brazilian", "diameter": 50, "jaws": "flat"}, [0, 0], "stress_xx", 1),
        ({"kind": "compression", "diameter": 20, "confinement": 2}, [1, 9], "stress_yy", -1),
        ({"kind": "three-point-bend", "depth": 20, "notch": 0}, [0, 0], "stress_xx", 1),
        ({"kind": "compression", "diameter": 9, "shape": "cylinder"}, [1, 9, 2], "stress_yy", -1),
    ],
)
def test_the_formula_for_strength_meets_the_stress(specimen, place, quantity, sign):
    case = elastic(**specimen) | {"gauge": {"name": "g", "at": place, "quantity": quantity}}
    case["mesh"] = {"h": 1.5 if len(place) == 3 else 0.8}
    simulation = pyorch.Simulation(case)
    (step,) = simulation.steps()
    (figure,) = simulation.case.specimen.figures(step.force).values()
    assert figure == pytest.approx(sign * step.gauges["gauge_g"], rel=0.03)


def test_the_shear_box_passes_its_force_through_the_gap():
    case = elastic(kind="direct-shear", length=40, normal_stress=2) | {"mesh": {"h": 1.5}}
    (step,) = pyorch.Simulation(case).steps()
    held = step.reactions["reaction_lower_left_x"] + step.reactions["reaction_lower_right_x"]
    assert step.force == pytest.approx(-held, rel=1e-3)
    assert step.force > 0
    assert step.reactions["reaction_floor_y"] == pytest.approx(2 * 40 * 40, rel=1e-3)


def test_the_brazilian_disc_splits_at_the_strength_of_its_bedding(tmp_path):
    changes = {"material.angle": 90, "model.length": 3, "mesh.h": 1.4}
    results = pyorch.run("brazilian", tmp_path, overrides=changes)
    assert results.summary["specimen"]["indirect_tensile_strength"] == pytest.approx(3, rel=0.15)
    x, y = results.mesh.points[results.fields().damage > 0.9].T
    assert np.ptp(y) > 0.8 * 54
    assert np.abs(x[np.abs(y) < 18]).max() < 3

    # The folder holds the specimen, and a mesh that no other dimensions fit.
    assert len(results.case.contact) == 2
    assert pyorch.run(tmp_path, resume=True).summary["specimen"] == results.summary["specimen"]
    with pytest.raises(InputError, match="specimen's corner"):
        pyorch.Simulation(tmp_path, overrides={"specimen.diameter": 50})


def test_a_specimen_adapts_unless_told_not_to_and_its_folder_says_which(tmp_path, no_picture):
    case = elastic(kind="semi-circular-bend", diameter=40)
    adaptive = pyorch.run(case, tmp_path / "adaptive")
    fixed = pyorch.run(case, tmp_path / "fixed", overrides={"mesh.adapt": False})
    assert adaptive.case.mesh.adapt.h == 1.25 / 2.5
    assert "adapt = false" in (fixed.directory / "case.toml").read_text()
    assert adaptive.mesh.cell_count < 0.7 * fixed.mesh.cell_count
    compliances = [run.history["gauge_cmod"] / run.history["force"] for run in (adaptive, fixed)]
    assert compliances[0] == pytest.approx(compliances[1], rel=0.02)
    assert pyorch.run(case, adaptive.directory, resume=True).summary["steps"] == 1
    with pytest.raises(InputError, match=r"mesh\.adapt differs"):
        pyorch.run(case | {"mesh": {"adapt": True}}, fixed.directory, resume=True)

    # A folder from before specimens adapted does not say, and goes on with its mesh.
    stored = fixed.directory / "case.toml"
    stored.write_text(stored.read_text().replace("adapt = false", ""))
    longer = pyorch.run(case | {"loading": {"steps": [0.01, 0.02]}}, fixed.directory, resume=True)
    assert (longer.summary["steps"], longer.summary["cells"]) == (2, fixed.mesh.cell_count)


def test_the_finest_cells_follow_a_length_that_the_strength_chooses():
    weak = {"material.Gc": 0.002, "material.bedding": None, "model.length": None}
    simulation = pyorch.Simulation("semi-circular-bend", overrides=weak)
    size, length = simulation._model.adaptation.size, simulation.case.model.length
    assert size == simulation.case.mesh.adapt.h == length / 2.5 < 38 / 20


def test_a_loaded_case_follows_a_change_of_its_dimensions():
    case = pyorch.load_case(pyorch.load_case("three-point-bend"), {"specimen.span": 400})
    assert [tool.cylinder.centre[0] for tool in case.contact] == [0, -200, 200]
    assert case.model.thickness == 100


def test_an_offset_notch_has_no_standard_figure():
    case = pyorch.load_case("three-point-bend", {"specimen.offset": -100})
    assert case.specimen.figures(1.0) == {}
    assert np.mean(case.gauge[0].between, axis=0).tolist() == [-100, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"specimen.kind": "brasilian"}, "brazilian"),
        ({"specimen.kind": None}, "give its kind"),
        ({"specimen.radius": 3}, "unknown key 'radius'"),
        ({"specimen.notch": 50}, "shorter than the radius"),
        ({"specimen.diameter": -1}, r"specimen\.diameter"),
        ({"model.thickness": 3}, r"move it to \[specimen\]"),
        ({"mesh.h": 1, "mesh.adapt.h": 2}, "remove one"),
        ({"mesh.h": 30}, "too coarse"),
        ({"mesh.h": 1e-4}, "the limit is"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        pyorch.Simulation("semi-circular-bend", overrides=change)
