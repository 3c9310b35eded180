"""Cracks are painted along known curves, with the AT2 profile, and must be traced back."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from pyorch import InputError
from pyorch._analysis.crack import CrackTracer
from pyorch._analysis.ridge import arc_lengths, points_along
from pyorch._mesh import CellBlock, box, notched_plate

H, LENGTH = 0.008, 0.016


def jiggled(mesh):
    """No row of nodes should follow a crack."""
    x, y = mesh.points.T
    free = (np.abs(mesh.points) < 0.499).all(axis=1) & ~((y == 0) & (x <= 0))
    noise = np.random.default_rng(1).uniform(-0.2 * H, 0.2 * H, mesh.points.shape)
    return replace(mesh, points=mesh.points + free[:, None] * noise)


@pytest.fixture(scope="module", params=["triangle", "quad"])
def plate(request):
    return jiggled(notched_plate(1, H, refine="all", structured=True, cells=request.param))


@pytest.fixture(scope="module")
def square():
    mesh = box([1, 1], [125, 125], "triangle")
    return jiggled(replace(mesh, points=mesh.points - 0.5))


def distance_to(line, points):
    line = np.array(line, dtype=float)
    return KDTree(points_along(line, np.linspace(0, arc_lengths(line)[-1], 2000))).query(points)[0]


def paint(mesh, *lines, core=0.75 * H):
    distance = np.min([distance_to(line, mesh.points) for line in lines], axis=0)
    return np.exp(-np.maximum(distance - core, 0) / LENGTH)


def trace(mesh, damage, initial=None, **options):
    initial = np.zeros(mesh.node_count) if initial is None else initial
    return CrackTracer(mesh, LENGTH, initial).trace(np.maximum(damage, initial), **options)


def ray(degrees, length, start=(0, 0)):
    angle = np.radians(degrees)
    return [start, start + length * np.array([np.cos(angle), np.sin(angle)])]


@pytest.mark.parametrize("angle", [0, 17, -45, -70, 110])
def test_a_straight_kink(plate, angle):
    crack = trace(plate, paint(plate, ray(angle, 0.35)))
    assert crack.kink_angle == pytest.approx(angle, abs=1)
    assert crack.kink_distance == 10 * LENGTH
    assert crack.length == pytest.approx(0.35, abs=LENGTH)
    assert crack.points[0] == pytest.approx([0, 0])
    assert not crack.reaches_boundary


def test_a_curved_crack_that_reaches_the_edge(plate):
    radius = 0.4
    turn = np.linspace(0, np.pi / 2, 50)
    line = [*(radius * np.column_stack([np.sin(turn), np.cos(turn) - 1])), (radius, -0.5)]
    damage = paint(plate, line)
    crack = trace(plate, damage, kink_distance=0.3)
    assert distance_to(line, crack.points).max() < H / 2
    assert crack.length == pytest.approx(radius * np.pi / 2 + 0.1, rel=0.01)
    # The chord of an arc turns half as far as its tangent.
    assert crack.kink_angle == pytest.approx(-np.degrees(0.3 / radius / 2), abs=0.5)
    assert crack.reaches_boundary


@pytest.mark.parametrize(("end", "through"), [(0.4, False), (0.5, True)])
def test_a_crack_along_a_grip_has_not_reached_the_edge(plate, end, through):
    line = [(0, 0), (0.15, -0.48), (end, -0.48)]
    damage = paint(plate, line)
    damage[plate.node_groups["bottom"]] = 0
    crack = trace(plate, damage)
    assert crack.reaches_boundary == through
    assert crack.points[-1] == pytest.approx(line[-1], abs=LENGTH)


@pytest.mark.parametrize("at_edge", [0.85, 0.949, 0.951])
@pytest.mark.parametrize(("angle", "depth"), [(0, H / 2), (-35, H / 2), (70, 1.5 * LENGTH)])
def test_a_crack_is_through_though_its_edge_is_not_quite_broken(plate, angle, depth, at_edge):
    damage = paint(plate, ray(angle, 0.8))
    rim = np.abs(plate.points).max(axis=1) > 0.5 - depth
    damage[rim] = np.minimum(damage[rim], at_edge)
    assert trace(plate, damage).reaches_boundary


def test_a_crack_without_a_notch_is_through_with_neither_edge_broken(square):
    damage = paint(square, [(0.1, -0.5), (-0.1, 0.5)])
    damage[np.abs(square.points[:, 1]) > 0.499] *= 0.949
    crack = trace(square, damage)
    assert crack.reaches_boundary
    assert abs(crack.points[-1, 1]) == pytest.approx(0.5)


@pytest.mark.parametrize("lengths", [1.5, 3])
def test_a_crack_that_stops_short_is_not_through(plate, lengths):
    assert not trace(plate, paint(plate, ray(0, 0.5 - lengths * LENGTH))).reaches_boundary


def test_a_crack_into_a_grip_is_not_through(plate):
    damage = paint(plate, ray(-70, 0.8))
    damage[plate.node_groups["bottom"]] = 0
    assert not trace(plate, damage).reaches_boundary


def test_a_crack_whose_band_grazes_a_free_edge_is_not_through(plate):
    damage = paint(plate, [(0, 0), (0.1, H - 0.5), (0.4, H - 0.5)])
    edge = plate.node_groups["bottom"]
    damage[edge] = np.minimum(damage[edge], 0.88)
    assert damage[edge].max() == 0.88
    assert not trace(plate, damage).reaches_boundary


def test_a_wide_band_gives_its_middle(plate):
    crack = trace(plate, paint(plate, ray(-30, 0.8), core=1.5 * LENGTH))
    assert crack.kink_angle == pytest.approx(-30, abs=1.5)
    assert crack.length == pytest.approx(0.5 / np.cos(np.radians(30)), rel=0.04)


def test_a_branch_a_stray_crack_and_damaged_flanks_do_not_mislead(plate):
    main = ray(-20, 0.25)
    others = [ray(50, 0.08, main[1] / 2), [(-0.5, 0.45), (0.3, 0.45)], [(-0.4, 0), (0, 0)]]
    crack = trace(plate, paint(plate, main, *others))
    assert crack.points[-1] == pytest.approx(main[1], abs=LENGTH)
    assert not crack.reaches_boundary


def test_a_notch_that_has_not_grown_gives_its_tip(plate):
    crack = trace(plate, 0.9 * paint(plate, ray(0, H)))
    assert crack.points.tolist() == [[0, 0]]
    assert (crack.length, crack.kink_angle, crack.notch_direction) == (0, None, 0)


def test_a_body_with_no_crack_gives_no_point(square):
    crack = trace(square, np.full(square.node_count, 0.3))
    assert crack.points.shape == (0, 2)
    assert (crack.length, crack.kink_angle, crack.reaches_boundary) == (0, None, False)


@pytest.mark.parametrize("scale", [1e-6, 1e3])
def test_the_kink_is_measured_from_the_notch_in_any_units(plate, scale):
    damage = paint(plate, ray(25, 0.3))
    turn = np.radians(170)
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    turned = replace(plate, points=scale * (plate.points @ rotation + 3))
    crack = CrackTracer(turned, scale * LENGTH, 0 * damage).trace(damage)
    assert crack.notch_direction == pytest.approx(170)
    assert crack.direction == pytest.approx(-165, abs=1)
    assert crack.kink_angle == pytest.approx(25, abs=1)
    assert crack.length == pytest.approx(0.3 * scale, rel=0.05)


def test_a_v_notch_points_along_its_bisector(plate):
    (block,) = plate.blocks
    points = plate.points.copy()
    side = np.zeros(plate.node_count)
    side[block.nodes] = np.sign(points[block.nodes, 1].mean(axis=1))[:, None]
    points[:, 1] -= 0.4 * side * np.minimum(points[:, 0], 0) * (1 - 2 * np.abs(points[:, 1]))
    opened = replace(plate, points=points)
    assert trace(opened, paint(opened, ray(30, 0.3))).kink_angle == pytest.approx(30, abs=1)


def test_initial_damage_is_a_notch_with_two_tips(square):
    inclined = ray(45, 0.3, (-0.1, -0.1))
    initial = paint(square, inclined)
    widened = paint(square, inclined, core=LENGTH)
    wings = paint(square, ray(100, 0.3, inclined[1]), ray(-80, 0.1, inclined[0]))
    crack = trace(square, np.maximum(widened, wings), initial)
    assert crack.notch_direction == pytest.approx(45, abs=1.5)
    assert crack.kink_angle == pytest.approx(55, abs=4)
    assert crack.length == pytest.approx(0.3, abs=LENGTH)
    assert trace(square, widened, initial).length < LENGTH


def test_initial_damage_carries_a_slit_on(plate):
    initial = paint(plate, ray(-30, 0.2))
    (notch,) = CrackTracer(plate, LENGTH, initial).notches
    assert notch.tip == pytest.approx(ray(-30, 0.2)[1], abs=LENGTH)
    crack = trace(plate, paint(plate, ray(0, 0.5, notch.tip)), initial)
    assert crack.kink_angle == pytest.approx(30, abs=1.5)
    assert crack.reaches_boundary


@pytest.mark.parametrize("side", [-1, 1])
def test_a_crack_without_a_notch_runs_from_the_boundary(square, side):
    crack = trace(square, paint(square, [(0.1, 0.5 * side), (0.1, 0)]))
    assert crack.direction == pytest.approx(-90 * side, abs=1)
    assert crack.length == pytest.approx(0.5, abs=LENGTH)
    assert crack.kink_angle is None
    assert not crack.reaches_boundary


def test_a_hole_is_not_the_outer_boundary(plate):
    (block,) = plate.blocks
    kept = block.nodes[np.linalg.norm(plate.points[block.nodes].mean(1) - (0.3, 0), axis=1) > 0.08]
    used, nodes = np.unique(kept, return_inverse=True)
    cells = CellBlock(block.kind, nodes.reshape(kept.shape))
    holed = replace(plate, points=plate.points[used], blocks=(cells,))
    crack = trace(holed, paint(holed, ray(0, 0.3)))
    assert crack.length == pytest.approx(0.22, abs=LENGTH)
    assert not crack.reaches_boundary


def test_bad_input_is_refused(square):
    with pytest.raises(InputError, match="need a 2D run"):
        CrackTracer(box([1, 1, 1], [1, 1, 1]), LENGTH, np.zeros(8))
    with pytest.raises(InputError, match="positive length"):
        trace(square, np.zeros(square.node_count), kink_distance=0)
