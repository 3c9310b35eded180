"""Deciding whether a run may use a folder, and from which step it starts."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pyorch._arrays import Floats
from pyorch._case import Case
from pyorch._errors import InputError
from pyorch._mesh import Mesh
from pyorch._model.model import Model
from pyorch._results import layout
from pyorch._results.checkpoint import read_checkpoint, with_pieces
from pyorch._results.files import PARTIAL_PREFIX
from pyorch._results.records import Checkpoint
from pyorch._results.results import Results

_FREE_ON_RESUME = ("name", "mesh", "loading", "output", "solver")


def check_folder(directory: Path, *, reuse: bool) -> None:
    """Refuse a folder in which a run would destroy something, unless `reuse` asks for that."""
    if not (directory / layout.SUMMARY).exists():
        ours = (*layout.WRITTEN_BY_A_RUN, *layout.DERIVED)
        if clashes := [name for name in ours if (directory / name).exists()]:
            raise InputError(
                f"{directory} is not a results folder, and a run would replace its "
                f"{', '.join(clashes)}: choose another folder"
            )
        return
    summary = layout.read_summary(directory)
    nothing_to_lose = summary["status"] == "failed" and summary["steps"] == 0
    if not (reuse or nothing_to_lose):
        raise InputError(
            f"{directory} already holds a result: go on with --resume, replace it with "
            "--overwrite, or choose another folder with -o"
        )


def keeps_fixed_mesh(directory: Path, case: Case) -> bool:
    """Whether a specimen that adapts only by default is to go on from a run that did not adapt."""
    given = case.to_dict().get("mesh", {})
    if not case.mesh.adapt or "adapt" in given:
        return False
    is_result = all((directory / name).exists() for name in (layout.SUMMARY, layout.CASE))
    return is_result and not Results(directory).case.mesh.adapt


def resume_point(
    directory: Path, case: Case, model: Model, given_mesh: Mesh, digest: str | None
) -> Checkpoint | None:
    """The checkpoint to go on from, if the folder holds the same model; None to start afresh.

    `digest` is that of the user's own library, which may be rebuilt under the same name.
    """
    if not (directory / layout.CASE).exists():
        return None
    stored = Results(directory)
    checkpoint = read_checkpoint(directory)
    if checkpoint is None and stored.summary["steps"] == 0:
        return None
    if checkpoint is None and stored.summary["status"] == "completed":
        raise InputError(
            f"cannot resume {directory}: its {layout.CHECKPOINT} is gone. Run it again with "
            "--overwrite"
        )
    changes = list(_changes(stored, case, model, checkpoint.step if checkpoint else 0))
    if not _same_mesh(stored.mesh_at(0), given_mesh):
        changes.append("the mesh, its groups or its fields differ")
    if stored.summary.get("library_sha256") != digest:
        changes.append("model.library is another build")
    if changes:
        raise InputError(
            f"cannot resume {directory}, since the model has changed: {'; '.join(changes)}. Undo "
            "that, or run into another folder"
        )
    if checkpoint is not None and stored.summary["steps"] < checkpoint.step:
        raise InputError(f"cannot resume {directory}: its {layout.HISTORY} has lost rows")
    if checkpoint is not None and (lost := set(model.extra_columns) - stored.history.keys()):
        raise InputError(f"cannot resume {directory}: its {layout.HISTORY} has lost {min(lost)}")
    if checkpoint is not None and checkpoint.step and "time" not in checkpoint.arrays:
        # It is from before steps had durations, and its states lie on one stretch of the load.
        loads = checkpoint.arrays["load"]
        now = stored.history["time"][checkpoint.step - 1]
        checkpoint.arrays["time"] = now - np.abs(loads - loads[0])
    if checkpoint is None:
        return None
    checkpoint = with_pieces(directory, checkpoint)
    if model.control == "path" and checkpoint.step:
        # The checkpoint has counted the loads of the old steps.
        reached = _loads_reached(model.loads, stored.history["load"][: checkpoint.step])[-1]
        for each in checkpoint.pieces or (checkpoint,):
            each.arrays["global:waypoint"] = np.array([reached], dtype=float)
    return checkpoint


def checkpoint_mesh(directory: Path, checkpoint: Checkpoint) -> Mesh:
    mesh = Results(directory).mesh_at(checkpoint.step)
    if mesh.node_count != checkpoint.node_count:
        raise layout.lost_mesh(directory, checkpoint.step)
    return mesh


def _changes(stored: Results, case: Case, model: Model, steps_done: int) -> Iterator[str]:
    old, new = (
        {key: value for key, value in each.to_dict().items() if key not in _FREE_ON_RESUME}
        | {"solver": {"engine": each.solver.engine}, "loading": {"control": each.loading.control}}
        for each in (stored.case, case)
    )
    data: Any
    for data in (old, new):
        data["model"].pop("library", None)
    yield from _differences(old, new, "")
    if (stored.case.mesh.adapt or None) != (case.mesh.adapt or None):
        yield "mesh.adapt differs"
    if steps_done and not _starts_alike(stored, model, steps_done):
        yield (
            f"loading.steps may go further, but must start with the {steps_done} steps done, as "
            "the stored list does if you only add parts to its end"
        )


def _starts_alike(stored: Results, model: Model, steps_done: int) -> bool:
    """Whether the new path passes through the steps done, and has no step of its own among them."""
    times, loads = (stored.history[name][:steps_done] for name in ("time", "load"))
    if not len(times):
        return True
    if model.control == "path":
        old_ways, ways = (
            _ways(goals, loads) for goals in (stored.case.loading.loads(), model.loads)
        )
        return bool((ways == old_ways).all())
    if model.control != "load":
        old_times, old = stored.case.loading.path()
        loads = np.interp(times, np.append(0, old_times), np.append(0, old))
    rounding = 1e-9 * times[-1]
    passed = model.times[model.times < times[-1] + rounding]
    nearest = times[np.searchsorted(times, passed - rounding).clip(max=len(times) - 1)]
    on_path = np.interp(times, np.append(0, model.times), np.append(0, model.loads))
    # A limit load cuts its step short.
    chosen = model.automatic.any() or stored.case.loading.automatic().any()
    whole_steps = len(times) - (stored.summary.get("limit_load") is not None)
    return bool(
        model.times[-1] > times[-1] - rounding
        and np.allclose(nearest, passed, rtol=0, atol=rounding)
        and np.allclose(on_path, loads, rtol=0, atol=1e-9 * np.abs(loads).max())
        and (chosen or len(passed) >= whole_steps)
    )


def _loads_reached(goals: Floats, loads: Floats) -> list[int]:
    """(steps + 1,): how many of its goals a path has met, at the start and after each load."""
    counts = [0]
    for load in loads:
        done = counts[-1]
        counts.append(done + int(done < len(goals) and load == goals[done]))
    return counts


def _ways(goals: Floats, loads: Floats) -> Floats:
    """(steps,): the sense in which a path heads in each step; NaN if it had to stop before that."""
    ahead = np.array(_loads_reached(goals, loads)[:-1])
    ways = np.append(np.sign(np.diff(goals, prepend=0)), np.nan)[ahead]
    return np.where(ways * (np.append(goals, np.nan)[ahead] - loads) >= 0, ways, np.nan)


def _differences(old: Any, new: Any, key: str) -> Iterator[str]:
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, key if len(old) == 1 else f"{key}.{index}")
    elif isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        yield f"{key} was {_shown(old)} and is now {_shown(new)}"


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"a list of {len(value)}"
    return "not set" if value is None else repr(value)


def _same_mesh(old: Mesh, new: Mesh) -> bool:
    def arrays(mesh: Mesh) -> dict[object, Any]:
        found: dict[object, Any] = {"points": mesh.points}
        found |= {index: block.nodes for index, block in enumerate(mesh.blocks)}
        for kind in ("node_groups", "cell_groups", "point_data", "cell_data"):
            found |= {(kind, name): values for name, values in getattr(mesh, kind).items()}
        for name, blocks in mesh.facet_groups.items():
            # A facet that is read back may start at another of its corners.
            found |= {("facets", name, block.kind): np.sort(block.nodes) for block in blocks}
        return found

    before, after = arrays(old), arrays(new)
    return before.keys() == after.keys() and all(
        np.array_equal(np.ravel(before[key]), np.ravel(after[key]), equal_nan=True)
        for key in before
    )


def remove(directory: Path, names: tuple[str, ...]) -> None:
    """Delete what the names match, and what an earlier run left half written."""
    for name in (
        *names,
        f"{PARTIAL_PREFIX}*",
        *(f"{folder}/{PARTIAL_PREFIX}*" for folder in (layout.FIELDS, layout.MESHES)),
    ):
        for path in directory.glob(name):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()
