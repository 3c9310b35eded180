import numpy as np
import pytest

from pyorch._mesh import box, notched_plate
from pyorch._report.drawing.canvas import Canvas
from pyorch._report.sweep.grid import arrange


@pytest.mark.parametrize("kind", ["triangle", "quad"])
def test_a_linear_field_is_drawn_exactly_and_upright(kind):
    mesh = box([4e-6, 2e-6], [7, 3], kind)
    picture = Canvas(mesh, 40).field(mesh.points @ [1e7, 3e7])
    rows, columns = np.indices((20, 40)) + 0.5
    assert picture.pixels == pytest.approx(columns + 3 * (20 - rows))


def test_the_outline_has_one_line_for_each_straight_side():
    plate = notched_plate(1, 0.1, structured=True)
    assert len(Canvas(plate, 20).outline) == 5 + 2
    assert len(Canvas(box([1, 2, 3], [3, 3, 3], "tetra"), 20).outline) == 12


def test_a_solid_shows_its_near_faces():
    mesh = box([1, 1, 1], [2, 2, 2])
    nearest_side = Canvas(mesh, 60).field(mesh.points.max(axis=1)).pixels
    assert nearest_side[~np.isnan(nearest_side)] == pytest.approx(1)


def test_a_buried_crack_shows_through_a_solid():
    mesh = box([1, 1, 1], [6, 6, 6])
    canvas = Canvas(mesh, 60)
    buried = (np.abs(mesh.points - 0.5) < 0.2).all(axis=1).astype(float)
    assert canvas.damage(0 * buried).pixels[30, 30].mean() > 0.7
    assert canvas.damage(buried).pixels[30, 30].mean() < 0.5


def test_the_last_varied_key_makes_the_columns():
    cases = [
        {"case": case, "model.split": split, "material.angle": angle, "model.length": 1}
        for case in ("tension", "shear")
        for split in ("vol-dev", "no-tension")
        for angle in (-45, 0, 45)
    ]
    grid = arrange(cases)
    assert grid.places == [divmod(index, 3) for index in range(12)]
    assert (grid.groups[6], grid.names[6]) == ("shear\nvol-dev", "angle = −45°")


def test_a_name_stands_for_the_keys_that_change_with_it():
    entries = [{"name": "base"}, {"name": "tough", "Gc": 2}, {"name": "wide", "length": 3}]
    grid = arrange([entry | {"angle": angle} for entry in entries for angle in (0, 45)])
    assert grid.places == [divmod(index, 2) for index in range(6)]
    assert (grid.groups[3], grid.names[3]) == ("tough", "angle = 45°")


def test_a_list_that_fills_no_table_wraps():
    grid = arrange([{"a.Gc": index, "b.Gc": [index]} for index in range(6)])
    assert grid.shape == (2, 4)
    assert grid.names[5] == "a.Gc = 5\nb.Gc = [5]"
