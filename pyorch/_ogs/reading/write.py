"""A project's own output files, written from a results folder."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr, unescape

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats
from pyorch._mesh import Mesh, write_vtu
from pyorch._ogs.reading.fields import Recovery, component_count
from pyorch._ogs.reading.forces import Force
from pyorch._ogs.reading.meshes import Part
from pyorch._ogs.reading.outputs import Output
from pyorch._results import Results
from pyorch._results.files import atomic_path, write_text

Arrays = dict[str, NDArray[Any]]
_SIGNATURE = "<!-- written by pyorch -->"
_INTEGER_FIELDS = {
    "MaterialIDs": np.int32,
    "bulk_node_ids": np.uint64,
    "bulk_element_ids": np.uint64,
    "bulk_elem_ids": np.uint64,
    "bulk_face_ids": np.uint64,
    "bulk_edge_ids": np.uint64,
}


@dataclass(frozen=True, eq=False)
class Writer:
    outputs: list[Output]
    names: dict[str, str]
    """From each name in the files to displacement, phasefield, NodalForces or a secondary one."""
    initial: dict[str, Floats]
    """The displacement and the phase field at `initial_time`."""
    initial_time: float
    time_origin: float
    weight: Force

    def write(self, results: Results) -> None:
        series = [_Series(output, part) for output in self.outputs for part in output.parts]
        if results.case.mesh.adapt:
            for each in series:
                each.remove_earlier_run(results.directory)
            return
        recovery = Recovery(results.model)
        for step in [0, *results.saved_steps]:
            load = float(results.history["load"][step - 1])
            time = load + self.time_origin if step else self.initial_time
            is_end = step in (0, results.saved_steps[-1])
            due = [each for each in series if is_end or each.output.wants(step, time)]
            if not due:
                continue
            names = {name for name in self.names if any(each.asks_for(name) for each in due)}
            kinds = {self.names[name] for name in names}
            fields = self._fields(results, recovery, step, kinds) if step else self._initial(kinds)
            iterations = int(results.history["iterations"][step - 1]) if step else 0
            for each in due:
                name = each.output.file_name(each.part, step, time, iterations)
                named = {name: fields[self.names[name]] for name in sorted(names)}
                each.add(results.directory, name, time, named)
        for each in series:
            each.write_collection(results.directory)

    def _initial(self, kinds: set[str]) -> dict[str, Floats]:
        """OpenGeoSys has evaluated no stress before its first step."""
        count, dimension = self.initial["displacement"].shape
        zeros = {kind: np.zeros((count, component_count(dimension))) for kind in kinds}
        return zeros | {"NodalForces": np.zeros((count, dimension))} | self.initial

    def _fields(
        self, results: Results, recovery: Recovery, step: int, kinds: set[str]
    ) -> dict[str, Floats]:
        saved = results.fields(step)
        fields = {"displacement": saved.displacement, "phasefield": 1 - saved.damage}
        if derived := kinds - fields.keys():
            fields |= recovery.nodal(saved, derived)
            fields["NodalForces"] -= self.weight.parameter.factor(saved.load) * self.weight.nodal
        return fields


class _Series:
    """The files of one <output> on one mesh, which keeps the numbering of its own file."""

    def __init__(self, output: Output, part: Part) -> None:
        self.output, self.part = output, part
        self._mesh = Mesh(part.raw.points, tuple(part.raw.blocks))
        self._point_data = self._kept(part.raw.point_data)
        self._cell_data = self._kept(part.raw.cell_data)
        self._times: dict[str, float] = {}

    def asks_for(self, name: str) -> bool:
        return not self.output.variables or name in self.output.variables

    def add(self, directory: Path, file: str, time: float, fields: dict[str, Floats]) -> None:
        point_data = dict(self._point_data)
        for name in filter(self.asks_for, fields):
            point_data[name] = fields[name][self.part.nodes]
            point_data[name][self.part.nodes < 0] = np.nan
        (directory / file).parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(directory / file) as temporary:
            write_vtu(temporary, self._mesh, point_data, self._cell_data)
        self._times[file] = time

    def write_collection(self, directory: Path) -> None:
        path = directory / self.output.collection_name(self.part)
        self.remove_earlier_run(directory)
        lines = [
            f'    <DataSet timestep="{time!r}" group="" part="0" '
            f"file={quoteattr((directory / file).relative_to(path.parent).as_posix())}/>\n"
            for file, time in self._times.items()
        ]
        write_text(
            path,
            '<?xml version="1.0"?>\n'
            f'{_SIGNATURE}\n<VTKFile type="Collection" version="0.1">\n  <Collection>\n'
            f"{''.join(lines)}  </Collection>\n</VTKFile>\n",
        )

    def remove_earlier_run(self, directory: Path) -> None:
        """Delete what only an earlier run of pyorch had, but never OpenGeoSys's own files."""
        collection = directory / self.output.collection_name(self.part)
        text = collection.read_bytes() if collection.is_file() else b""
        if _SIGNATURE.encode() not in text:
            return
        current = {directory / file for file in self._times}
        for quoted in re.findall(rb' file="([^"/]+\.vtu)"', text):
            if (path := collection.parent / unescape(quoted.decode())) not in current:
                path.unlink(missing_ok=True)
        collection.unlink()

    def _kept(self, fields: dict[str, Floats]) -> Arrays:
        return {
            name: values.astype(_INTEGER_FIELDS.get(name, np.float64))
            for name, values in fields.items()
            if self.asks_for(name)
        }
