from dataclasses import replace

import numpy as np
import pytest
from case_samples import bar, bar_model

from pyorch import InputError, run
from pyorch._mesh import box

pytestmark = pytest.mark.usefixtures("no_picture")

SHALE = {"E1": 30.0, "E2": 10.0, "nu12": 0.3, "nu13": 0.2, "G12": 5.0, "Gc": 1e12}
COS, SIN = np.cos(np.radians(30)), np.sin(np.radians(30))


def layered_bar(**fields):
    """Its cell field `right` is 0 for x < 1 and 1 beyond; the others are given as (left, right)."""
    mesh = box([2, 1], [8, 4], "quad")
    right = (mesh.points[mesh.blocks[0].nodes, 0].mean(axis=1) > 1).astype(int)
    data = {name: np.array(pair, float)[right] for name, pair in fields.items()}
    return replace(
        mesh,
        cell_data=data,
        cell_groups={"soft": np.flatnonzero(right)},
        node_groups=mesh.node_groups | {"soft": np.flatnonzero(mesh.points[:, 0] >= 1)},
    )


STIFF, SOFT = {"E": 1000, "nu": 0, "Gc": 1e12}, {"E": 250, "nu": 0, "Gc": 1e12}


@pytest.mark.parametrize(
    "material",
    [
        [STIFF, SOFT | {"on": "soft"}],
        [STIFF | {"on": 0}, SOFT | {"on": 7}],
        [SOFT | {"on": {"x": [1, 2]}}, STIFF],
        STIFF | {"E": "young"},
    ],
    ids=["group", "MaterialIDs", "box", "field"],
)
def test_two_layers_act_as_springs_in_series(tmp_path, material):
    mesh = layered_bar(MaterialIDs=(0, 7), young=(1000, 250))
    results = run(bar({"mesh": mesh, "material": material}), tmp_path)
    assert results.summary["peak_force"] == pytest.approx(0.01 / (1 / 1000 + 1 / 250), rel=1e-6)


@pytest.mark.parametrize(
    "orientation",
    [
        {"angle": 30},
        {"angle": "angle"},
        {"axes": [[COS, SIN], [-SIN, COS]]},
        {"axes": [[0.866, 0.5, 0], [-0.5, 0.866, 0], [0, 0, 1]]},
        {"axes": "basis"},
    ],
)
def test_every_way_to_turn_about_z(orientation):
    mesh = layered_bar(angle=(30, 30), basis=[[COS, SIN, 0, -SIN, COS, 0, 0, 0, 1]] * 2)
    (region,) = bar_model({"mesh": mesh, "material": SHALE | orientation}).regions
    assert region.behaviour == "OrthotropicNoTension"
    assert np.allclose(region.axes[..., 0], [COS, SIN, 0], atol=1e-4)


def modulus_off_the_bedding(degrees):
    """The textbook Young's modulus of SHALE at an angle to its bedding."""
    cos2, sin2 = np.cos(np.radians(degrees)) ** 2, np.sin(np.radians(degrees)) ** 2
    return 1 / (cos2**2 / 30 + sin2**2 / 10 + cos2 * sin2 * (1 / 5 - 2 * 0.3 / 30))


@pytest.mark.parametrize(
    ("orientation", "degrees"),
    [
        ({"angle": 30}, 30),
        ({"axes": [[COS, SIN], [SIN, -COS]]}, 30),
        ({"dip": 25, "dip_direction": 90}, 25),
        ({"dip": "dip", "dip_direction": 270}, 25),
        ({"dip": 25, "dip_direction": 0}, 0),
        ({"dip": 90, "dip_direction": 50}, 50),
    ],
)
def test_a_sheet_has_the_modulus_of_its_bedding_angle(tmp_path, orientation, degrees):
    """A bedding that dips out of the sheet is folded into the constants."""
    free_to_shear = [
        {"on": "left", "ux": 0},
        {"on": {"x": 0, "y": 0}, "uy": 0},
        {"on": "right", "ux": "load"},
    ]
    case = {
        "mesh": layered_bar(dip=(25, 25)),
        "material": SHALE | orientation,
        "boundary": free_to_shear,
        "model.hypothesis": "plane-stress",
    }
    force = run(bar(case), tmp_path).summary["peak_force"]
    assert force == pytest.approx(modulus_off_the_bedding(degrees) * 0.005, rel=1e-6)


@pytest.mark.parametrize(("along", "across"), [(2.0, 6.0), (6.0, 2.0)])
def test_directional_toughness_turns_with_the_bedding(along, across):
    toughness = {"Gc": None, "Gc_along": along, "Gc_across": across, "angle": 30}
    model = bar_model({f"material.{key}": value for key, value in toughness.items()})
    for crack_normal, expected in [([-SIN, COS], along), ([COS, SIN], across)]:
        felt = model.toughness * np.sqrt(model.structure @ crack_normal @ crack_normal)
        assert felt == pytest.approx(expected)
    assert model.toughness == pytest.approx(2)


def test_equal_toughnesses_are_isotropic_and_may_be_fields():
    material = {"E": 1, "nu": 0, "Gc_along": "Gc", "Gc_across": "gc"}
    model = bar_model({"mesh": layered_bar(Gc=(3, 4)), "material": material})
    assert model.structure is None
    assert sorted(model.toughness) == [3] * 16 + [4] * 16


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        ("Gc", (1, 0), "Gc must be positive"),
        ("E", (1, np.nan), "not a finite number"),
        ("nu", (0.2, 0.7), "nu must lie"),
        ("angle", ([1, 2], [3, 4]), "has 2 components"),
    ],
)
def test_a_field_is_checked_as_a_number_is(key, values, message):
    with pytest.raises(InputError, match=message):
        bar_model({"mesh": layered_bar(data=values), f"material.{key}": "data"})


def test_a_named_behaviour_takes_its_properties_from_the_constants_and_the_table():
    named = {"material.behaviour": "orthotropicvoldev", "material.properties.youngmodulus2": 7}
    (region,) = bar_model(named).regions
    assert region.behaviour == "OrthotropicVolDev"
    assert (region.properties["YoungModulus1"], region.properties["YoungModulus2"]) == (1000, 7)
    assert region.properties["ResidualStiffness"] == 1e-8
