"""A project's meshes, gathered into one that carries the groups and fields of the case."""

from collections.abc import Container
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh import CellBlock, Mesh, read_mesh, read_raw
from pyorch._mesh.cells import KINDS
from pyorch._mesh.formats.bulk_ids import bulk_nodes
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.topology import gather, nodes_of
from pyorch._ogs.reading.geometry import cells_on, read_geometry, search_length
from pyorch._ogs.reading.tree import Tag


@dataclass(frozen=True, eq=False)
class Part:
    """One of the project's meshes in its own numbering: the bulk, or a piece of it."""

    name: str
    raw: RawMesh
    nodes: Indices
    """For each of its nodes, the solver's number; -1 for a bulk node that is in no cell."""

    @property
    def blocks(self) -> list[CellBlock]:
        """Its cells, on the solver's nodes."""
        return [CellBlock(block.kind, self.nodes[block.nodes]) for block in self.raw.blocks]


class Meshes:
    """`mesh` is the solver's. The other meshes are read when a tag names them."""

    def __init__(self, project: Tag, folder: Path) -> None:
        tags = project.listed("meshes", "mesh") or [project["mesh"]]
        self._files: dict[str, Path] = {}
        self._symmetric: dict[str, bool] = {}
        for tag in tags:
            path = folder / tag.text.replace("\\", "/")
            if self._files.setdefault(path.stem, path) != path:
                raise tag.error(f"another mesh is named {path.stem!r} too")
            self._symmetric[path.stem] = tag.flag("@axially_symmetric")
        name, path = next(iter(self._files.items()))
        self.mesh: Mesh = read_mesh(path)
        raw = _read_first_order(path)
        if self.mesh.file_nodes is not None and self.mesh.file_nodes[-1] >= len(raw.points):
            raise InputError(f"{path} has collapsed cells of no regular kind: mesh them again")
        nodes = np.full(len(raw.points), -1)
        nodes[self.mesh.file_nodes] = np.arange(self.mesh.node_count)
        self.bulk = Part(name, raw, nodes)
        self._parts = {name: self.bulk}

        self.axisymmetric = self._symmetric[name]
        geometry = project.optional("geometry")
        self._shapes = read_geometry(folder / geometry.text) if geometry else {}
        self._search_length = search_length(project, self.mesh)

    def named_by(self, tag: Tag) -> Part:
        """The part that a tag's <mesh> names, or its <geometrical_set> and <geometry>."""
        if mesh := tag.optional("mesh"):
            return self.part(mesh.text, mesh)
        return self.part(f"{tag['geometrical_set'].text}_{tag['geometry'].text}", tag)

    def part(self, name: str, tag: Tag) -> Part:
        if name not in self._parts:
            if name not in self._files and name not in self._shapes:
                known = ", ".join([*self._files, *self._shapes])
                raise tag.error(f"there is no mesh or geometry {name!r}; the project has {known}")
            try:
                self._parts[name] = self._read(name) if name in self._files else self._search(name)
            except InputError as error:
                raise tag.error(f"{name}: {error}") from error
        return self._parts[name]

    def symmetry_differs(self, part: Part) -> bool:
        """Whether only one of the part and the bulk is marked as axially symmetric."""
        return self._symmetric.get(part.name, self.axisymmetric) != self.axisymmetric

    def _read(self, name: str) -> Part:
        raw = _read_first_order(self._files[name])
        return Part(name, raw, self.mesh.nodes_from_file(bulk_nodes(raw, self.bulk.raw)))

    def _search(self, name: str) -> Part:
        blocks = cells_on(self.mesh, self._shapes[name], self._search_length)
        nodes = nodes_of(blocks)
        in_file = np.flatnonzero(self.bulk.nodes >= 0)[nodes]
        raw = RawMesh(
            self.bulk.raw.points[in_file],
            [replace(block, nodes=np.searchsorted(nodes, block.nodes)) for block in blocks],
            point_data={"bulk_node_ids": in_file.astype(np.float64)},
        )
        return Part(name, raw, nodes)

    def add_group(self, name: str, nodes: Indices, facets: list[CellBlock] | None = None) -> str:
        """Put a group on the mesh, and return the name that it got."""
        name = _add(self.mesh.node_groups, name, np.unique(nodes))
        if facets is not None:
            self.mesh.facet_groups[name] = gather(facets)
        return name

    def add_point_field(self, name: str, values: Floats) -> str:
        return _add(self.mesh.point_data, name, values, taken=self.mesh.cell_data)

    def add_cell_field(self, name: str, values: Floats) -> str:
        return _add(self.mesh.cell_data, name, values, taken=self.mesh.point_data)


def _read_first_order(path: Path) -> RawMesh:
    """A project's conditions and output refer to the nodes and cells of its own files."""
    raw = read_raw(path)
    for block in raw.blocks:
        if block.kind in KINDS and KINDS[block.kind].middles:
            raise InputError(
                f"{path} has {block.kind} cells, but a project needs cells of the first order: "
                "convert its meshes with convertToLinearMesh"
            )
    return raw


def _add(
    entries: dict[str, NDArray[Any]], name: str, entry: NDArray[Any], taken: Container[str] = ()
) -> str:
    """Store the entry under the first name that is free, or that holds the same already."""
    while name in taken or not np.array_equal(entries.setdefault(name, entry), entry, True):
        name += "_"
    return name
