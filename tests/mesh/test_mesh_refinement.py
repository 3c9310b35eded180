"""Bisection keeps the body, its groups and its fields, and the shapes of its cells."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from cell_samples import box_mesh, dimension_of

from pyorch import Mesh
from pyorch._fem.elements import quadrature
from pyorch._fem.loads import traction_forces
from pyorch._mesh import boundary_facets, box, notched_plate
from pyorch._mesh.grading import Zone, graded
from pyorch._mesh.refinement import Refinement, cell_sizes
from pyorch._mesh.simplices import as_simplices

KINDS = {2: "triangle", 3: "tetra"}


def unit_box(dimension, cells=3):
    return box([1] * dimension, [cells] * dimension, KINDS[dimension])


def around(mesh, point, size, radius=0):
    return Refinement(mesh, graded([Zone(np.array([point[: mesh.dimension]]), size, radius)]))


def signed_volumes(mesh):
    corners = mesh.points[mesh.blocks[0].nodes]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / (2 if mesh.dimension == 2 else 6)


def area(mesh, facets):
    return traction_forces(mesh, facets, np.ones(mesh.dimension))[:, 0].sum()


def worst_shape(mesh):
    """The volume over that of a cube on the longest edge."""
    corners = mesh.points[mesh.blocks[0].nodes.T]
    longest = np.max([np.linalg.norm(a - b, axis=1) for a, b in combinations(corners, 2)], axis=0)
    return (signed_volumes(mesh) / longest**mesh.dimension).min()


@pytest.mark.parametrize("dimension", [2, 3])
def test_cells_fill_their_parents_and_leave_no_node_hanging(dimension):
    coarse = unit_box(dimension)
    refinement = around(coarse, (0.3, 0.45, 0.9), 0.03, 0.1)
    volumes = signed_volumes(refinement.mesh)
    assert volumes.min() > 0
    assert np.bincount(refinement.parents, volumes) == pytest.approx(signed_volumes(coarse))
    # A hanging node would leave facets with one cell inside the body.
    assert area(refinement.mesh, boundary_facets(refinement.mesh)) == pytest.approx(2 * dimension)


@pytest.mark.parametrize("dimension", [2, 3])
def test_cells_get_the_size_that_is_asked_and_only_there(dimension):
    mesh = around(unit_box(dimension), (0.3, 0.3, 0.3), 0.03, 0.12).mesh
    sizes = cell_sizes(mesh.points, mesh.blocks[0].nodes)
    distances = np.linalg.norm(mesh.cell_means(mesh.points) - 0.3, axis=1)
    assert sizes[distances < 0.12].max() <= 1.001 * 0.03
    assert sizes[distances < 0.12].mean() > 0.7 * 0.03
    assert sizes[distances > 0.7].min() > 0.15


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_nodal_field_stays_the_same_function(dimension):
    coarse = unit_box(dimension)
    field = np.random.default_rng(0).random(coarse.node_count)
    refinement = around(coarse, (0.5, 0.4, 0.2), 0.04)

    def slopes(mesh, values):
        gradients = quadrature(mesh.points, mesh.blocks[0]).gradients[:, 0]
        return np.einsum("ck,cki->ci", values[mesh.blocks[0].nodes], gradients)

    fine = refinement.interpolate(field)
    assert np.array_equal(fine[: len(field)], field)
    assert slopes(refinement.mesh, fine) == pytest.approx(slopes(coarse, field)[refinement.parents])
    assert (refinement.interpolate(np.ones_like(field)) == 1).all()


@pytest.mark.parametrize(("dimension", "share"), [(2, 0.25), (3, 0.08)])
def test_shapes_do_not_decay_with_depth(dimension, share):
    coarse = mesh = unit_box(dimension, 2)
    for size in 10.0 ** -np.arange(1, 7):
        mesh = around(mesh, (0.31, 0.47, 0.62), size).mesh
    assert cell_sizes(mesh.points, mesh.blocks[0].nodes).min() < 2e-6
    assert worst_shape(mesh) > share * worst_shape(coarse)


@pytest.mark.parametrize("dimension", [2, 3])
def test_groups_and_fields_follow(dimension):
    coarse = unit_box(dimension, 2)
    x, y = coarse.points.T[:2]
    lower = coarse.cell_means(y) < 0.5
    bare = {"corner": (x == 0) | (y == 0), "middle": x == 0.5, "pins": (x % 1 == 0) & (y == 0)}
    bare |= {"lower": y <= 0.5}
    coarse = replace(
        coarse,
        node_groups=coarse.node_groups | {name: np.flatnonzero(m) for name, m in bare.items()},
        cell_groups={"lower": np.flatnonzero(lower)},
        point_data={"place": coarse.points},
        cell_data={"MaterialIDs": lower.astype(int)},
    )
    mesh = around(around(coarse, (0, 0, 0), 0.2, 2).mesh, (0.2, 0, 0), 0.05).mesh
    x, y = mesh.points.T[:2]
    expected = {"corner": (x == 0) | (y == 0), "middle": x == 0.5, "pins": (x % 1 == 0) & (y == 0)}
    for name, mask in (expected | {"lower": y <= 0.5, "left": x == 0}).items():
        assert np.array_equal(mesh.node_groups[name], np.flatnonzero(mask)), name
    assert np.array_equal(mesh.cell_data["MaterialIDs"], mesh.cell_means(y) < 0.5)
    assert np.array_equal(mesh.cell_groups["lower"], np.flatnonzero(mesh.cell_means(y) < 0.5))
    assert mesh.point_data["place"] == pytest.approx(mesh.points)
    outer = {
        tuple(np.roll(f, -f.argmin() * (dimension == 3))) for f in boundary_facets(mesh)[0].nodes
    }
    bottom = mesh.facet_groups["bottom"]
    assert {tuple(np.roll(f, -f.argmin() * (dimension == 3))) for f in bottom[0].nodes} <= outer
    assert area(mesh, bottom) == pytest.approx(1)


def test_a_slit_stays_open():
    mesh = around(notched_plate(1, 0.25, structured=True), (-0.1, 0), 0.01).mesh
    assert area(mesh, boundary_facets(mesh)) == pytest.approx(5)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_mesh_does_not_depend_on_the_units(dimension):
    coarse = unit_box(dimension)
    small = replace(coarse, points=1e-3 * coarse.points)
    cells = around(coarse, (0.3, 0.45, 0.9), 0.03).mesh.blocks[0].nodes
    assert np.array_equal(around(small, (3e-4, 4.5e-4, 9e-4), 3e-5).mesh.blocks[0].nodes, cells)


@pytest.mark.parametrize("kind", ["quad", "hexahedron", "wedge", "pyramid", "mixed"])
def test_other_cells_are_split_so_that_they_fit(kind):
    dimension = dimension_of(kind)
    given = box_mesh(kind, [1] * dimension, [2] * dimension)
    shuffled = np.random.default_rng(1).permutation(given.node_count)
    cells = {block.kind: np.argsort(shuffled)[block.nodes] for block in given.blocks}
    mesh = as_simplices(Mesh.from_arrays(given.points[shuffled], cells))
    assert signed_volumes(mesh).min() > 0
    assert signed_volumes(mesh).sum() == pytest.approx(1)
    assert area(mesh, boundary_facets(mesh)) == pytest.approx(2 * dimension)
    assert "are split" in mesh.notices[-1]


def test_split_facets_are_those_of_the_split_cells():
    mesh = as_simplices(box([1, 2, 3], [2, 2, 2]))
    surface = {frozenset(facet) for facet in boundary_facets(mesh)[0].nodes}
    grouped = {frozenset(f) for (block,) in mesh.facet_groups.values() for f in block.nodes}
    assert grouped == surface
