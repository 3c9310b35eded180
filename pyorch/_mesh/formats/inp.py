"""The mesh of an Abaqus input file, flat or as parts and instances.

meshio knows few of the plane element types, and neither instances nor surfaces.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS, unsupported
from pyorch._mesh.formats.inp_cards import Card, read_cards
from pyorch._mesh.formats.parsing import numbers
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._mesh.raw import Labels, RawMesh
from pyorch._mesh.topology import (
    all_facets,
    boundary_facets,
    cells_numbered,
    first_alike,
    gather,
    nodes_of,
)

_PLANE = "(CPEG?|CPS|CG?AX|DC2D|DCAX|S|STRI|M3D|R3D|SFM3D)"
_KIND_OF = {
    "MASS|ROTARYI": "vertex",
    "(T[23]D2|B[23]1|R2D2|RAX2)[A-Z]*": "line",
    f"{_PLANE}3[A-Z]*": "triangle",
    f"{_PLANE}4[A-Z]*|S4R5": "quad",
    "D?C3D4[A-Z]*": "tetra",
    "D?C3D8[A-Z]*": "hexahedron",
}
_GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system")
_MODEL = ""


def read(path: Path) -> RawMesh:
    """Sets of an instance keep their bare names unless two would clash."""
    deck = _Deck()
    for instance, cards in _instances(read_cards(path)).items():
        deck.add(instance, cards)
    return deck.finish()


def _instances(cards: list[Card]) -> dict[str, list[Card]]:
    """The cards of each instance, its part's among them, and last those of the model itself."""
    parts: dict[str, list[Card]] = {}
    instances: dict[str, list[Card]] = {}
    current = model = list[Card]()
    for card in cards:
        if card.keyword == "part":
            current = parts[card.options["name"].lower()] = []
        elif card.keyword == "instance":
            current = instances[card.options["name"]] = [*parts[card.options["part"].lower()], card]
        elif card.keyword in ("end part", "end instance"):
            current = model
        elif card.keyword in _GENERATORS and card.lines:
            raise InputError(f"*{card.keyword.upper()} is not supported. List the mesh in full.")
        else:
            current.append(card)
    return (instances or parts) | {_MODEL: model}


@dataclass
class _Deck:
    """Sets are kept by "instance.name" in lower case, since Abaqus ignores letter case."""

    raw: RawMesh = field(default_factory=lambda: RawMesh(np.empty((0, 3))))
    labels: dict[tuple[str, str], tuple[int, Labels]] = field(default_factory=dict)
    sets: dict[str, dict[str, Indices]] = field(default_factory=lambda: {"nset": {}, "elset": {}})
    surfaces: dict[str, list[CellBlock]] = field(default_factory=dict)
    spellings: dict[str, tuple[str, str]] = field(default_factory=dict)

    def add(self, instance: str, cards: list[Card]) -> None:
        own = self._add_nodes(instance, cards) | self._add_cells(instance, cards)
        for index, card in enumerate(cards):
            if card.keyword in ("node", "element"):
                space = "nset" if card.keyword == "node" else "elset"
                if space in card.options:
                    self._extend(space, instance, card.options[space], own[index])
            elif card.keyword in self.sets:
                members = self._members(card, card.options.get("instance", instance))
                self._extend(card.keyword, instance, card.options[card.keyword], members)
        for card in cards:
            if card.keyword == "surface":
                self._add_surface(card, instance)

    def finish(self) -> RawMesh:
        bare = [name.lower() for _, name in self.spellings.values()]
        names = {
            key: f"{instance}.{name}" if instance and bare.count(name.lower()) > 1 else name
            for key, (instance, name) in self.spellings.items()
        }
        self.raw.node_sets = {names[key]: nodes for key, nodes in self.sets["nset"].items()}
        self.raw.cell_sets = {names[key]: cells for key, cells in self.sets["elset"].items()}
        self.raw.facet_sets = {names[key]: blocks for key, blocks in self.surfaces.items()}
        return self.raw

    def _add_nodes(self, instance: str, cards: list[Card]) -> dict[int, Indices]:
        """Returns the nodes of each *NODE card, by the card's index."""
        start, rows, own = len(self.raw.points), list[list[float]](), {}
        for index, card in enumerate(cards):
            if card.keyword == "node":
                if card.options.get("system", "R").upper() != "R":
                    raise InputError("*NODE, SYSTEM is not supported. Give Cartesian coordinates.")
                own[index] = start + len(rows) + np.arange(len(card.lines))
                rows += [_node_row(line) for line in card.lines]
        table = np.array(rows).reshape(-1, 4)
        points = table[:, 1:]
        for card in cards:
            if card.keyword == "instance":
                points = _placed(points, card)
        self.raw.points = np.vstack([self.raw.points, points])
        self.labels["nset", instance.lower()] = start, Labels(table[:, 0].astype(int), "node")
        return own

    def _add_cells(self, instance: str, cards: list[Card]) -> dict[int, Indices]:
        start, labels, own = self.raw.cell_count, [np.empty(0, dtype=np.int64)], {}
        for index, card in enumerate(cards):
            if card.keyword == "element":
                kind = _kind(card.options["type"])
                values = numbers(" ".join(card.lines).replace(",", " ")).astype(np.int64)
                table = values.reshape(-1, 1 + KINDS[kind].size)
                own[index] = self.raw.cell_count + np.arange(len(table))
                self.raw.blocks.append(CellBlock(kind, self._find("nset", instance, table[:, 1:])))
                labels.append(table[:, 0])
        self.labels["elset", instance.lower()] = start, Labels(np.concatenate(labels), "element")
        return own

    def _find(self, space: str, instance: str, labels: Indices) -> Indices:
        start, known = self.labels[space, instance.lower()]
        return start + known.find(labels)

    def _key(self, instance: str, name: str) -> str:
        key = f"{instance}.{name}".lower()
        self.spellings.setdefault(key, (instance, name))
        return key

    def _extend(self, space: str, instance: str, name: str, members: Indices) -> None:
        key = self._key(instance, name)
        self.sets[space][key] = np.append(self.sets[space].get(key, members[:0]), members)

    def _members(self, card: Card, instance: str) -> Indices:
        if "generate" in card.options:
            spans = [[*map(int, row), 1][:3] for row in card.rows()]
            labels = [np.arange(first, last + 1, step) for first, last, step in spans]
            return self._find(card.keyword, instance, np.concatenate(labels))
        if card.keyword == "nset" and "elset" in card.options:
            cells = self._resolve("elset", instance, [card.options["elset"]])
            return nodes_of(cells_numbered(self.raw.blocks, cells))
        return self._resolve(card.keyword, instance, card.words())

    def _resolve(self, space: str, instance: str, words: list[str]) -> Indices:
        """Each word is a label or a set's name, perhaps after its instance's name and a dot."""
        labels = np.array([word for word in words if word.isdigit()], dtype=np.int64)
        parts = [self._find(space, instance, labels)]
        for word in (word for word in words if not word.isdigit()):
            owner, _, label = word.rpartition(".")
            keys = [key for key in (f"{instance}.{word}", word) if key.lower() in self.sets[space]]
            if keys:
                parts.append(self.sets[space][keys[0].lower()])
            elif label.isdigit():
                parts.append(self._find(space, owner, np.array([int(label)])))
            else:
                raise InputError(f"the {space} {word!r} is used but never defined.")
        return np.concatenate(parts)

    def _add_surface(self, card: Card, instance: str) -> None:
        name, surface_type = card.options["name"], card.options.get("type", "element").lower()
        if surface_type == "node":
            nodes = self._resolve("nset", instance, [row[0] for row in card.rows()])
            self._extend("nset", instance, name, nodes)
        elif surface_type == "element":
            faces = self.surfaces.setdefault(self._key(instance, name), [])
            sides: dict[str, list[str]] = {}
            for cells, *side in card.rows():
                sides.setdefault("".join(side[:1]).upper(), []).append(cells)
            for label, words in sides.items():
                blocks = cells_numbered(self.raw.blocks, self._resolve("elset", instance, words))
                if re.fullmatch(r"S\d", label):
                    faces += [_faces(block, int(label[1])) for block in blocks]
                elif label:
                    faces += blocks
                else:
                    faces += _free_faces(self.raw, blocks)


def _kind(element_type: str) -> str:
    for pattern, kind in _KIND_OF.items():
        if re.fullmatch(pattern, element_type.upper()):
            return kind
    raise unsupported(element_type)


def _node_row(line: str) -> list[float]:
    """Label, x, y and z. Missing coordinates are zero, and exponents may be Fortran's."""
    words = [*line.upper().replace("D", "E").split(","), "", "", ""][:4]
    return [float(word.strip() or 0) for word in words]


def _placed(points: Floats, instance: Card) -> Floats:
    """An instance is moved by its first line, then turned about the axis on its second."""
    from scipy.spatial.transform import Rotation

    for row in instance.rows():
        values = np.array(row, dtype=float)
        if len(values) == 7:
            origin, axis = values[:3], values[3:6] - values[:3]
            turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * values[6], degrees=True)
            points = origin + turn.apply(points - origin)
        else:
            points = points + np.pad(values, (0, 3 - len(values)))
    return points


def _faces(block: CellBlock, number: int) -> CellBlock:
    """The table of kinds lists facets in the order of Abaqus's S1, S2 and so on."""
    kind = KINDS[block.kind]
    return CellBlock(kind.facet_kind, block.nodes[:, kind.facets[number - 1]])


def _free_faces(raw: RawMesh, blocks: tuple[CellBlock, ...]) -> list[CellBlock]:
    """The faces of these cells that no other cell of the model shares."""
    dimension = max(KINDS[block.kind].dimension for block in blocks)
    bulk = gather(block for block in raw.blocks if KINDS[block.kind].dimension == dimension)
    outer = {block.kind: block.nodes for block in boundary_facets(Mesh(raw.points, bulk))}
    faces = []
    for block in all_facets(blocks):
        first = first_alike(np.concatenate([outer[block.kind], block.nodes]))
        count = len(outer[block.kind])
        faces.append(CellBlock(block.kind, block.nodes[first[count:] < count]))
    return faces
