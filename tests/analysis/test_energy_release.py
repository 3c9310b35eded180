"""G-theta on a slit that AT1 leaves undamaged, against derivatives and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

import pyorch
from pyorch._analysis.energy_release import RunAnalysis
from pyorch._materials.behaviour.split import split as split_strain
from pyorch._materials.elasticity import axes_from_dip
from pyorch._mesh import box, notched_plate

pytestmark = pytest.mark.usefixtures("no_picture")

ORTHOTROPIC = {
    "E1": 210e3,
    "E2": 70e3,
    "E3": 180e3,
    "nu12": 0.4,
    "nu23": 0.17,
    "nu13": 0.3,
    "G12": 46e3,
    "G23": 30e3,
    "G13": 80e3,
}
ISOTROPIC = {"E": 200e3, "nu": 0.3}
LENGTH = 0.02


def plate(cells="triangle", h=0.02, zone=0.25, coarse_h=0.05):
    square = zone * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    return notched_plate(1, h, coarse_h, square.tolist(), structured=True, cells=cells)


def gripped(ux=0.0, uy=1.0):
    return [
        {"on": "bottom", "ux": 0, "uy": 0},
        {"on": "top", "ux": {"load": ux}, "uy": {"load": uy}},
    ]


@pytest.fixture
def solve(tmp_path_factory):
    def run(mesh, material, boundary, load=1e-3, **model):
        case = {
            "mesh": mesh,
            "material": material if isinstance(material, list) else {**material, "Gc": 1e9},
            "model": {"crack": "AT1", "length": LENGTH, **model},
            "boundary": boundary,
            "loading": {"steps": [{"to": load, "by": load}]},
        }
        return pyorch.run(case, tmp_path_factory.mktemp("run"))

    return run


def advanced(mesh, distance):
    """The same mesh with a longer slit: all columns of nodes move, which no ring does."""
    x = mesh.points[:, 0] - mesh.points[:, 0].min()
    return replace(mesh, points=mesh.points + np.outer(distance * np.sin(np.pi * x), (1, 0)))


@pytest.mark.parametrize(
    ("cells", "orientation", "model"),
    [
        ("triangle", {"angle": 30}, {"split": "no-tension"}),
        ("quad", {"angle": -55}, {"split": "vol-dev"}),
        ("triangle", {"dip": 40, "dip_direction": 25}, {}),
        ("quad", {"angle": 30}, {"hypothesis": "plane-stress"}),
        ("triangle", {"angle": 30}, {"hypothesis": "axisymmetric"}),
    ],
)
def test_it_is_the_derivative_of_the_energy(solve, cells, orientation, model):
    mesh, front, step = plate(cells), 1, 1e-3
    if model.get("hypothesis") == "axisymmetric":
        mesh, front = replace(mesh, points=mesh.points + np.array([0.7, 0])), 2 * np.pi * 0.7
    shorter, middle, longer = (
        solve(advanced(mesh, change), ORTHOTROPIC | orientation, gripped(0.6, 1), **model)
        for change in (-step, 0, step)
    )
    released = shorter.history["elastic_energy"][0] - longer.history["elastic_energy"][0]
    rate = pyorch.energy_release_rate(middle)
    assert middle.history["max_damage"][0] == 0
    assert rate.total(0) == pytest.approx(released / (2 * step * front), rel=0.01)


@pytest.mark.parametrize("hypothesis", ["plane-strain", "plane-stress"])
def test_it_matches_the_handbook_for_an_edge_crack(solve, hypothesis):
    mesh = plate("quad", h=0.002, zone=0.01, coarse_h=0.02)
    y = mesh.points[:, 1]
    tall = replace(mesh, points=np.column_stack([mesh.points[:, 0], y + 12 * y**3]))
    boundary = [
        {"on": "top", "traction": [0, "load"]},
        {"on": "bottom", "traction": [0, {"load": -1}]},
        {"on": {"x": 0.5, "y": -2}, "ux": 0, "uy": 0},
        {"on": {"x": 0.5, "y": 2}, "ux": 0},
    ]
    results = solve(tall, ISOTROPIC, boundary, load=10, hypothesis=hypothesis)
    # Tada's formula for a long strip in tension, good to 0.5%, with a/W = 1/2.
    half = np.pi / 4
    shape = np.sqrt(np.tan(half) / half) / np.cos(half)
    shape *= 0.752 + 2.02 / 2 + 0.37 * (1 - np.sin(half)) ** 3
    intensity = 10 * np.sqrt(np.pi / 2) * shape
    modulus = 200e3 / (1 - 0.3**2) if hypothesis == "plane-strain" else 200e3
    rate = pyorch.energy_release_rate(results)
    assert rate.peak == pytest.approx(intensity**2 / modulus, rel=0.02)
    assert rate.peak_direction == pytest.approx(0, abs=1e-3)


def test_it_does_not_depend_on_the_radii(solve):
    results = solve(plate(h=0.01), ORTHOTROPIC | {"angle": 30}, gripped(0.6, 1))
    rates = [
        pyorch.energy_release_rate(results, inner_radius=inner, outer_radius=outer).total(0)
        for inner, outer in [(0.04, 0.1), (0.08, 0.2), (0.16, 0.4), (0.05, 0.45), (0.2, 0.25)]
    ]
    assert np.ptp(rates) < 0.005 * np.mean(rates)


def test_mixed_modes_peak_where_the_near_tip_field_says(solve):
    """For Williams's field, J = (K_I² + K_II², −2 K_I K_II) / E'."""
    mesh = plate("quad", h=0.005)
    analysis = RunAnalysis(solve(mesh, ISOTROPIC, gripped(), split="none"))
    (block,) = mesh.blocks
    side = np.zeros(mesh.node_count)
    side[block.nodes] = np.sign(mesh.points[block.nodes, 1].mean(axis=1))[:, None]
    r, angle = np.hypot(*mesh.points.T), side * np.abs(np.arctan2(*mesh.points.T[::-1]))
    kappa, shear = 3 - 4 * 0.3, 200e3 / 2.6
    sin, cos = np.sin(angle / 2), np.cos(angle / 2)
    opening = np.array([cos, sin]) * (kappa - np.cos(angle))
    sliding = np.array([sin * (kappa + 2 + np.cos(angle)), -cos * (kappa - 2 + np.cos(angle))])
    displacement = (np.sqrt(r / (2 * np.pi)) / (2 * shear) * (3 * opening + sliding)).T
    fields = replace(analysis.results.fields(), displacement=displacement)
    analysis.results.fields = lambda step: fields
    rate = analysis.energy_release_rate()
    expected = np.array([3**2 + 1, -2 * 3]) * (1 - 0.3**2) / 200e3
    assert rate.total([0, 90]) == pytest.approx(expected, rel=0.005)
    assert rate.peak_direction == pytest.approx(np.degrees(np.arctan(-0.6)), abs=0.2)
    assert rate.tensile([0, 90]) == pytest.approx(rate.total([0, 90]), rel=1e-9)
    assert "saved stress" in rate.warnings[0]


@pytest.mark.parametrize("split", ["vol-dev", "no-tension"])
def test_the_tensile_form_follows_its_definition(solve, split):
    """The integral written out for triangles, with damage and out-of-plane coupling."""
    axes = axes_from_dip(40, 25)
    stiffness = pyorch.Stiffness.orthotropic(*ORTHOTROPIC.values()).rotated(axes)
    material = [ORTHOTROPIC | {"dip": 40, "dip_direction": 25, "Gc": 0.1}]
    results = solve(plate(h=0.04), material, gripped(3, -0.5), split=split, crack="AT2")
    fields, mesh = results.fields(), results.mesh
    assert fields.damage.max() > 0.3

    cells = mesh.blocks[0].nodes
    corners = np.concatenate([np.ones((len(cells), 3, 1)), mesh.points[cells]], axis=2)
    slopes, areas = np.linalg.inv(corners)[:, 1:], np.linalg.det(corners) / 2
    gradient = np.zeros((len(cells), 3, 3))
    gradient[:, :2, :2] = (slopes @ fields.displacement[cells]).swapaxes(1, 2)
    parts = split_strain((gradient + gradient.swapaxes(1, 2)) / 2, stiffness, split)
    intact = 1 - fields.damage[cells]
    degradation = ((intact**2).sum(axis=1) + intact.sum(axis=1) ** 2) / 12
    stress = degradation[:, None, None] * parts.tensile_stress
    tensile_gradient = gradient - parts.compressive_strain
    weight = np.interp(np.hypot(*mesh.points.T), [4 * LENGTH, 10 * LENGTH], [1, 0])
    weight_gradient = np.pad((slopes @ weight[cells, None])[..., 0], ((0, 0), (0, 1)))
    rate = pyorch.energy_release_rate(results, tip=(0, 0))
    for degrees in (0, -60):
        direction = [np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0]
        motion = np.einsum("i,cj->cij", direction, weight_gradient)
        density = (stress * (tensile_gradient @ motion)).sum(axis=(1, 2))
        density -= (stress * tensile_gradient).sum(axis=(1, 2)) * np.einsum("cii->c", motion) / 2
        assert rate.tensile(degrees) == pytest.approx(areas @ density, rel=1e-4)


def test_the_toughness_turns_with_the_bedding(solve):
    material = [ISOTROPIC | {"angle": 30, "Gc_along": 1e9, "Gc_across": 3e9}]
    rate = pyorch.energy_release_rate(solve(plate(h=0.04), material, gripped()))
    assert rate.toughness([30, -60, -150]) == pytest.approx([1e9, 3e9, 1e9])


def test_doubtful_rings_warn_and_bad_ones_are_refused(solve, caplog):
    results = solve(plate(h=0.04), ISOTROPIC, gripped())
    assert pyorch.energy_release_rate(results, outer_radius=0.5).warnings == ()
    (warning,) = pyorch.energy_release_rate(results, outer_radius=0.55).warnings
    assert "leaves the body" in warning
    assert warning in caplog.text
    pinned = solve(plate(h=0.04), ISOTROPIC, [*gripped(), {"on": {"x": 0, "y": 0}, "ux": 0}])
    assert "prescribed" in pyorch.energy_release_rate(pinned).warnings[0]
    for options, message in [
        ({"tip": (3, 0)}, "outside the body"),
        ({"tip": (0, np.nan)}, "two finite numbers"),
        ({"tip": (0, 0, 0)}, "two finite numbers"),
        ({"inner_radius": 0.2, "outer_radius": 0.1}, "0 < inner < outer"),
        ({"inner_radius": 32}, "smaller radii"),
        ({"inner_radius": 1e-6}, "larger radii"),
        ({"step": 7}, "step 7"),
        ({"step": "onset"}, "no onset"),
    ]:
        with pytest.raises(pyorch.InputError, match=message):
            pyorch.energy_release_rate(results, **options)


def test_an_open_notch_warns(solve):
    mesh = plate("quad", h=0.04)
    (block,) = mesh.blocks
    lifted = np.unique(block.nodes[mesh.points[block.nodes, 1].mean(axis=1) > 0])
    x, y = mesh.points[lifted].T
    points = mesh.points.copy()
    points[lifted, 1] -= np.tan(np.radians(20)) * np.minimum(x, 0) * (1 - 2 * y)
    results = solve(replace(mesh, points=points), ISOTROPIC, gripped())
    (warning,) = pyorch.energy_release_rate(results).warnings
    assert "opens by 20°" in warning


def test_an_interface_in_the_ring_warns(solve):
    materials = [
        ISOTROPIC | {"Gc": 1e9},
        {"on": {"x": [0.12, 1]}, "E": 1e5, "nu": 0.3, "Gc": 1e9},
    ]
    results = solve(plate(h=0.04), materials, gripped())
    assert pyorch.energy_release_rate(results, outer_radius=0.1).warnings == ()
    assert "material changes" in pyorch.energy_release_rate(results).warnings[0]


def test_what_the_integral_cannot_do_is_refused(solve):
    heavy = solve(plate(h=0.04), ISOTROPIC | {"body_force": [0, -1]}, gripped())
    with pytest.raises(pyorch.InputError, match="body force"):
        pyorch.energy_release_rate(heavy)
    with pytest.raises(pyorch.InputError, match="no tip was found"):
        pyorch.energy_release_rate(solve(box([1, 1], [3, 3]), ISOTROPIC, gripped()))
    held = [{"on": "bottom", "ux": 0, "uy": 0, "uz": 0}, {"on": "top", "uy": "load"}]
    with pytest.raises(pyorch.InputError, match="2D"):
        pyorch.energy_release_rate(solve(box([1, 1, 1], [2, 2, 2]), ISOTROPIC, held))
