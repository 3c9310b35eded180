"""What an <output> asks for: which steps, meshes and variables, under which file names."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from pyorch._ogs.reading.meshes import Meshes, Part
from pyorch._ogs.reading.tree import Tag
from pyorch._results import layout

_PLACEHOLDER = re.compile(r"\{:([^{}]*?)(timestep|time|meshname|iteration|converged)\}")
_DEFAULT_FORMATS = {"timestep": "d", "iteration": "d", "time": "f", "meshname": "s"}
_STORAGE_SETTINGS = ("compress_output", "data_mode", "hdf")
_DIAGNOSTICS = ("output_iteration_results", "output_extrapolation_residuals")


@dataclass(frozen=True, eq=False)
class Output:
    prefix: str
    suffix: str
    variables: list[str]
    """If there is none, all are written."""
    parts: list[Part]
    strides: list[tuple[int, int]]
    """Rows of (<repeat>, <each_steps>). The last goes on to the end."""
    fixed_times: list[float]

    def wants(self, step: int, time: float) -> bool:
        """OpenGeoSys also writes the initial state and the last step."""
        if self.fixed_times and np.isclose(time, self.fixed_times, rtol=1e-14, atol=0).any():
            return True
        for repeat, stride in self.strides[:-1]:
            if step <= repeat * stride:
                return step % stride == 0
            step -= repeat * stride
        return bool(self.strides) and step % self.strides[-1][1] == 0

    def collection_name(self, part: Part) -> str:
        return _fill(self.prefix, part.name, 0, 0.0, 0) + ".pvd"

    def file_name(self, part: Part, step: int, time: float, iterations: int) -> str:
        return _fill(self.prefix + self.suffix, part.name, step, time, iterations) + ".vtu"


def read_outputs(time_loop: Tag, meshes: Meshes, passed_over: list[str]) -> list[Output]:
    tags = [*time_loop.children("output"), *time_loop.listed("outputs", "output")]
    outputs, names = [], set()
    for tag in tags:
        output = _output(tag, meshes)
        for part in output.parts:
            if (name := output.collection_name(part)) in names:
                raise tag.error(f"{name} would be written twice: put {{:meshname}} in <prefix>")
            if {name, output.file_name(part, 0, 0.0, 0)} & set(layout.WRITTEN_BY_A_RUN):
                raise tag.error("a file would replace one of pyorch's own: choose another <prefix>")
            names.add(name)
        passed_over += tag.pass_over(*_STORAGE_SETTINGS, *_DIAGNOSTICS)
        if tag["type"].one_of(("VTK", "XDMF")) != "VTK":
            passed_over.append("the output type XDMF (VTK is written)")
        outputs.append(output)
    return outputs


def _output(tag: Tag, meshes: Meshes) -> Output:
    prefix, suffix = (
        given.text if (given := tag.optional(name)) else default
        for name, default in [("prefix", "{:meshname}"), ("suffix", "_ts_{:timestep}_t_{:time}")]
    )
    try:
        path = PurePosixPath(_fill(prefix + suffix, meshes.bulk.name, 0, 0.0, 0))
    except ValueError as error:
        raise tag.error(f"<prefix> or <suffix> has a format that is not valid: {error}") from error
    if path.is_absolute() or ".." in path.parts:
        raise tag.error("<prefix> and <suffix> must name files inside the results folder")

    parts = [meshes.part(mesh.text, mesh) for mesh in tag.listed("meshes", "mesh")]
    for shape in tag.listed("geometrical_sets", "geometrical_set"):
        parts.append(meshes.part(f"{shape['name'].text}_{shape['geometry'].text}", shape))
    strides = [
        (pair["repeat"].integer(least=1), pair["each_steps"].integer(least=1))
        for pair in tag.listed("timesteps", "pair")
    ]
    fixed_times = times.numbers if (times := tag.optional("fixed_output_times")) else []
    return Output(
        prefix,
        suffix,
        [variable.text for variable in tag.listed("variables", "variable")],
        parts or [meshes.bulk],
        strides or ([] if fixed_times else [(1, 1)]),
        fixed_times,
    )


def _fill(pattern: str, mesh: str, step: int, time: float, iterations: int) -> str:
    """Replace placeholders such as {:time}, {:0>4timestep} and {:.2etime}."""
    values = {"meshname": mesh, "timestep": step, "time": time, "iteration": iterations}

    def replacement(match: re.Match[str]) -> str:
        spec, name = match.groups()
        if name == "converged":
            return ""
        return format(values[name], spec if spec[-1:].isalpha() else spec + _DEFAULT_FORMATS[name])

    return _PLACEHOLDER.sub(replacement, pattern)
