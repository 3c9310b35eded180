"""The energy release rate at a crack tip, against the direction of growth."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pyorch._analysis.crack import CrackPath, CrackTracer, find_nucleus
from pyorch._analysis.domain_integral import integrate
from pyorch._analysis.material import cell_damage
from pyorch._analysis.ring import check_ring, doubt_coarse_tip, place_ring
from pyorch._analysis.steps import choose_step, step_before_onset
from pyorch._analysis.topology import cells_touching
from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._model.model import Model
from pyorch._results import Results
from pyorch._results.records import Snapshot

_STRESS_MISMATCH = 0.02


@dataclass(frozen=True, eq=False)
class EnergyReleaseRate:
    """G_θ and G_θ^t at one step. Directions are in degrees, anticlockwise from x.

    Each is its peak times the cosine of the angle from the peak's direction. The tensile form is
    NaN for a behaviour that has no `CrackDrivingStress`.

    Example:
        >>> results = pyorch.run("tension-coarse", "plate", resume=True)
        >>> rate = pyorch.energy_release_rate(results)
        >>> results.summary["onset_step"] - rate.step
        1
    """

    step: int
    load: float
    tip: Floats
    inner_radius: float
    outer_radius: float
    peak: float
    peak_direction: float
    tensile_peak: float
    tensile_peak_direction: float
    warnings: tuple[str, ...]
    """Why the values may not be those of this tip alone."""
    _toughness: Floats
    """(2, 2): Gc² A at the tip."""

    def total(self, directions: ArrayLike) -> Floats:
        """G_θ for growth in the given directions.

        Args:
            directions: An angle or an array of angles.

        Example:
            >>> results = pyorch.run("tension-coarse", "plate", resume=True)
            >>> rate = pyorch.energy_release_rate(results)
            >>> rate.total(rate.peak_direction + np.array([0, 60])) / rate.peak
            array([1. , 0.5])
        """
        return _projected(self.peak, self.peak_direction, directions)

    def tensile(self, directions: ArrayLike) -> Floats:
        """G_θ^t for growth in the given directions.

        Args:
            directions: An angle or an array of angles.

        Example:
            >>> results = pyorch.run("tension-coarse", "plate", resume=True)
            >>> rate = pyorch.energy_release_rate(results)
            >>> rate.tensile([rate.tensile_peak_direction]) / rate.tensile_peak
            array([1.])
        """
        return _projected(self.tensile_peak, self.tensile_peak_direction, directions)

    def toughness(self, directions: ArrayLike) -> Floats:
        """Gc for growth in the given directions: Gc sqrt(n·A n), where n is the crack's normal.

        Args:
            directions: An angle or an array of angles.

        Example:
            >>> results = pyorch.run("tension-coarse", "plate", resume=True)
            >>> pyorch.energy_release_rate(results).toughness([0, 90])
            array([2700., 2700.])
        """
        angles = np.radians(np.asarray(directions, dtype=float))
        normals = np.stack([-np.sin(angles), np.cos(angles)], axis=-1)
        return np.asarray(np.sqrt((normals @ self._toughness * normals).sum(axis=-1)))


def energy_release_rate(
    results: Results,
    step: int | str | None = None,
    *,
    tip: Sequence[float] | Floats | None = None,
    inner_radius: float | None = None,
    outer_radius: float | None = None,
) -> EnergyReleaseRate:
    """Compute G_θ and G_θ^t of a 2D run on a ring, and warn where they cannot be trusted.

    Args:
        results: A run with a brittle crack law.
        step: A saved step's number, "before-onset", "onset" or "last". The default is the step
            before onset, or the last if nothing cracked.
        tip: The ring's centre (x, y), by default the end of `crack_path`.
        inner_radius: By default 4 ℓ, or `outer_radius` / 2.5 if that is given.
        outer_radius: By default 2.5 times the inner radius.

    Example:
        >>> results = pyorch.run("tension-coarse", "plate", resume=True)
        >>> rate = pyorch.energy_release_rate(results)
        >>> abs(rate.peak_direction) < 1  # straight ahead
        True
    """
    rate = RunAnalysis(results).energy_release_rate(step, tip, inner_radius, outer_radius)
    for message in rate.warnings:
        logging.getLogger("pyorch").warning("%s", message)
    return rate


class _OnMesh:
    """What the steps that share a mesh have in common."""

    def __init__(self, model: Model, nucleus: Floats | None) -> None:
        self.model, self.tracer = model, CrackTracer.of_model(model, nucleus)

    @cached_property
    def cell_damage(self) -> Callable[[Floats], Floats]:
        return cell_damage(self.model)


class RunAnalysis:
    """A 2D run, prepared once for the analysis of many steps."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.model = results.model
        """On the last mesh."""
        self._nucleus = find_nucleus(results)
        self._latest = _OnMesh(self.model, self._nucleus)

    def crack_path(self, fields: Snapshot | None = None) -> CrackPath:
        """By default, at the last saved step."""
        fields = fields or self.results.fields(choose_step(self.results, "last"))
        return self._on_mesh_of(fields).tracer.trace(fields.damage)

    def energy_release_rate(
        self,
        step: int | str | None = None,
        tip: Sequence[float] | Floats | None = None,
        inner_radius: float | None = None,
        outer_radius: float | None = None,
    ) -> EnergyReleaseRate:
        if self.model.crack.gradual:
            raise InputError(
                'G-theta is for the brittle laws. With crack = "strength" or "cohesive" a crack '
                "has a process zone in place of a tip: look at its opening or its damage."
            )
        if loads := self.model.inner_loads:
            raise InputError(
                f"G-theta leaves out the work of {' and '.join(loads)}, so it is not given."
            )
        if step is None:
            step = step_before_onset(self.results)
        fields = self.results.fields(choose_step(self.results, step))
        centre = self._find_tip(fields) if tip is None else _given_tip(tip)
        own = self._on_mesh_of(fields)
        ring = place_ring(own.model, centre, inner_radius, outer_radius)
        doubts = check_ring(own.model, own.tracer, ring, fields.load)
        if adapt := self.results.case.mesh.adapt:
            doubts += doubt_coarse_tip(ring, max(self.model.length, adapt.h or 0))
        integrals = integrate(
            own.model, fields, own.cell_damage(fields.damage), ring.weight, centre
        )
        if integrals.stress_mismatch > _STRESS_MISMATCH:
            doubts.append(
                f"The saved stress is {integrals.stress_mismatch:.0%} away from the behaviour's "
                "for the saved displacement. G-theta holds for elastic behaviours only."
            )
        return EnergyReleaseRate(
            fields.step,
            fields.load,
            centre,
            ring.inner,
            ring.outer,
            *_size_and_direction(integrals.total),
            *_size_and_direction(integrals.tensile),
            tuple(doubts),
            _toughness_at(own.model, ring.distances),
        )

    def _on_mesh_of(self, fields: Snapshot) -> _OnMesh:
        if fields.mesh is not self._latest.model.mesh:
            self._latest = _OnMesh(self.results.model_on(fields.mesh), self._nucleus)
        return self._latest

    def _find_tip(self, fields: Snapshot) -> Floats:
        points = self.crack_path(fields).points
        if not len(points):
            raise InputError(
                f"Step {fields.step} has neither a crack nor a sharp notch, so no tip was found. "
                "Give the tip, or choose a later step."
            )
        return np.asarray(points[-1])


def _given_tip(tip: Sequence[float] | Floats) -> Floats:
    problem = InputError(f"The tip must be two finite numbers, x and y, not {tip!r}.")
    try:
        point = np.array(tip, dtype=float)
    except (TypeError, ValueError):
        raise problem from None
    if point.shape != (2,) or not np.isfinite(point).all():
        raise problem
    return point


def _toughness_at(model: Model, distances: Floats) -> Floats:
    cell = np.argmax(cells_touching(model.mesh, distances == distances.min()))
    structure = np.eye(2) if model.structure is None else model.structure[cell]
    return np.asarray(model.toughness[cell] ** 2 * structure)


def _size_and_direction(vector: Floats) -> tuple[float, float]:
    return float(np.hypot(*vector)), float(np.degrees(np.arctan2(vector[1], vector[0])))


def _projected(peak: float, peak_direction: float, directions: ArrayLike) -> Floats:
    angles = np.radians(np.asarray(directions, dtype=float) - peak_direction)
    return np.asarray(peak * np.cos(angles))
