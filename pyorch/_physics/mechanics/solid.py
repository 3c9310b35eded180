"""The small-strain solid: cells, their behaviours, and what they add up to."""

from collections.abc import Iterator

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import ConvergenceError, InputError
from pyorch._fem import _assembly
from pyorch._fem.elements import nodal_stiffness, quadrature
from pyorch._linalg.graph import NodeGraph
from pyorch._materials.behaviour import Behaviour, load_behaviour, material_points
from pyorch._materials.behaviour.bundled import (
    LAST_STRESS,
    START,
    STRENGTH_BEHAVIOURS,
    WHOLE_STRAIN,
    is_ours,
)
from pyorch._materials.elasticity import kelvin_rotation
from pyorch._mesh.mesh import CellBlock
from pyorch._model.model import Model, Region
from pyorch._physics.mechanics.eigenstrain import Eigenstrain
from pyorch._physics.mechanics.engine import INSTANT, CellFields

_TANGENT_SLACK = 0.02
_SMALL_STRAIN = 1e-9
_FADING = 0.75
_LEAST_STIFFNESS = 1e-5  # of the strength law's tangent, as a share of the intact one
_RECOMPUTED = {"CrackDrivingEnergy", "CrackDrivingStress", "HistoryFunction", "AxialStrain", *START}


def intact_stiffness(model: Model) -> Floats:
    """(nodes,): about the diagonal of the undamaged stiffness matrix."""
    mesh = model.mesh
    with mesh.ranks.together():
        moduli = intact_moduli(model)
    return mesh.ranks.add_shared(
        nodal_stiffness(mesh, model.hypothesis == "Axisymmetrical", moduli)
    )


def intact_moduli(model: Model) -> Floats:
    """(cells,). Every behaviour is called at rest, so one that refuses its input does so here."""
    moduli = np.empty(model.mesh.cell_count)
    for region in model.regions:
        uniform = not any(np.ndim(value) for value in region.properties.values())
        points = material_points(
            region_behaviour(model, region), 1 if uniform else len(region.cells)
        )
        points.set_properties({**region.properties, "Damage": 0.0})
        for shortening in 10.0 ** -np.arange(7):
            points.time_step = float(shortening * model.times[0])
            try:
                points.integrate()
                break
            except ConvergenceError as error:
                fault = error
        else:
            when = "" if is_ours(region.behaviour) else "even at rest, "
            raise InputError(f"{region.name}: {when}{fault}")
        moduli[region.cells] = points.tangent.diagonal(0, 1, 2).max(axis=1)
    return moduli


def refuse_lost_memory(model: Model) -> None:
    """For a checkpoint without state variables: refuse a behaviour that plainly needs its own."""
    for region in model.regions:
        if lost := sorted(set(region_behaviour(model, region).state_variables) - _RECOMPUTED):
            raise InputError(
                f"cannot resume: this checkpoint does not hold the state of {region.behaviour} "
                f"({', '.join(lost)}); run the case again from its start, with --overwrite"
            )


def solid_parts(model: Model, graph: NodeGraph) -> Iterator["SolidPart"]:
    """A part for each kind of cell in each region."""
    for region in model.regions:
        behaviour = region_behaviour(model, region)
        for block, span in model.mesh.block_spans():
            chosen = np.flatnonzero((region.cells >= span.start) & (region.cells < span.stop))
            if len(chosen):
                material = region.part(chosen[np.argsort(region.cells[chosen])])
                own = CellBlock(block.kind, block.nodes[material.cells - span.start])
                part = SolidPart(model.mesh.points, own, material, behaviour, graph)
                if model.inner_loads:
                    strain = part.add_eigenstrain(model.mesh.dimension, INSTANT * model.times[0])
                    if model.initial_stress is not None:
                        strain.set_stress(model.initial_stress[part.cells])
                yield part


def region_behaviour(model: Model, region: Region) -> Behaviour:
    return load_behaviour(model.library, region.behaviour, model.hypothesis, model.solver.driver)


class SolidPart:
    """Cells of one kind and one behaviour. Their points work in the material frame."""

    def __init__(
        self,
        points: Floats,
        block: CellBlock,
        material: Region,
        behaviour: Behaviour,
        graph: NodeGraph,
    ) -> None:
        first, last = material.cells[[0, -1]]
        whole = last - first + 1 == len(material.cells)
        self.cells: Indices | slice = slice(first, last + 1) if whole else material.cells
        dimension = points.shape[1]
        axisymmetric = behaviour.hypothesis == "Axisymmetrical"
        rule = quadrature(points, block, axisymmetric)
        axes = np.ascontiguousarray(material.axes[..., :dimension, :dimension], dtype=float)
        hoop = None
        if axisymmetric:
            hoop = rule.shape / (points[block.nodes, 0] @ rule.shape.T)[..., None]
        self._elements = _assembly.SolidBlock(
            len(points),
            block.nodes.astype(np.int32),
            graph.slots(block.nodes),
            rule.gradients @ axes[..., None, :, :],
            rule.weights,
            axes,
            hoop,
        )
        self._material = material
        self._weights = rule.weights.ravel()
        self._shares = rule.weights / rule.weights.sum(axis=1, keepdims=True)
        self.behaviour = behaviour
        self.points = material_points(behaviour, len(self._weights))
        self.has_memory = material.has_memory
        self.variables = behaviour.state_variables
        # These points start without stress, so the two only repeat their strain and their stress.
        self._copies = START if {*START} <= {*self.variables} else ()
        self.cohesive = behaviour.name in STRENGTH_BEHAVIOURS
        self._recent: Floats | None = None
        self._damage = np.zeros(len(block.nodes))
        self._has_tangent = False
        self.eigenstrain: Eigenstrain | None = None
        self._set_properties(material.properties)
        if self.cohesive:
            self._set_properties({"TangentRegularisation": _LEAST_STIFFNESS})

    def _set_properties(self, properties: dict[str, float | Floats]) -> None:
        """Each is a number or (cells,)."""
        q = self._shares.shape[1]
        self.points.set_properties(
            {
                name: np.repeat(value, q) if q > 1 and np.ndim(value) else value
                for name, value in properties.items()
            }
        )

    def add_eigenstrain(self, dimension: int, time_step: float) -> Eigenstrain:
        """The compliance is the behaviour's own, for a stress that comes within `time_step`."""
        points, size = self.points, self.behaviour.size
        self.set_damage(self._damage)
        points.time_step = time_step
        points.integrate()
        plane = self.behaviour.hypothesis == "PlaneStress"
        kept = np.array([0, 1, 3]) if plane else np.arange(size)
        compliance = np.zeros_like(points.tangent)
        compliance[:, kept[:, None], kept] = np.linalg.inv(points.tangent[:, kept[:, None], kept])
        for column in kept if plane else ():
            points.strain[:] = _SMALL_STRAIN * compliance[..., column] / compliance.max()
            points.integrate()
            compliance[:, 2, column] = self._whole_strain()[:, 2] * compliance.max() / _SMALL_STRAIN
        points.strain[:] = 0
        points.integrate()
        q = self._shares.shape[1]
        self.eigenstrain = Eigenstrain(compliance, self._material.axes, q, dimension)
        return self.eigenstrain

    def commit(self) -> None:
        self.points.commit()

    def memory(self) -> Floats:
        return self.points.memory(without=self._copies)

    def recall(self, memory: Floats) -> None:
        points = self.points
        points.recall(memory, without=self._copies)
        if self._copies:
            points.state_variable(WHOLE_STRAIN)[:] = self._whole_strain()
            points.state_variable(LAST_STRESS)[:] = points.stress
            points.commit()

    def set_temperature(self, temperature: Floats) -> None:
        """(cells,)"""
        if "Temperature" in self.behaviour.external_state_variables:
            q = self._shares.shape[1]
            self.points.set_external_state({"Temperature": temperature.repeat(q)})

    def crack_volumes(self) -> Floats:
        """(cells,)"""
        assert self.eigenstrain is not None
        density = self.eigenstrain.crack_volume(self.points.strain, self.points.stress)
        return np.asarray((self._weights * density).reshape(self._shares.shape).sum(axis=1))

    def pressure_energy(self) -> float:
        assert self.eigenstrain is not None
        return float(self._weights @ self.eigenstrain.pressure_energy(self.points.stress))

    def _whole_strain(self) -> Floats:
        strain, behaviour = self.points.strain.copy(), self.behaviour
        if behaviour.hypothesis == "PlaneStress" and "AxialStrain" in behaviour.state_variables:
            strain[:, 2] = self.points.state_variable("AxialStrain")
        return strain

    def integrate(self, displacement: Floats, force: Floats, sizes: Floats, tangent: bool) -> float:
        """Add the internal forces to `force` and their sizes to `sizes`; return the energy."""
        points = self.points
        self._elements.strains(displacement, points.strain)
        if self.eigenstrain is not None:
            points.strain += self.eigenstrain.total
        # The strength law's projection costs far more than its tangent, and is not done twice.
        self._has_tangent = tangent or self.cohesive
        points.integrate(self._has_tangent)
        if self.cohesive:
            self._remember_tangent()
        self._elements.add_forces(points.stress, force, sizes)
        return float(self._weights @ points.stored_energy)

    def set_damage(self, damage: Floats) -> None:
        self._damage = damage
        self._set_properties({"Damage": damage})

    def update_stiffness(self, matrix: Floats) -> None:
        """Bring this part's share of `matrix` up to date, in the cells where it is off.

        A broken cell's tangent can be (1 − d)² times softer one way than another, so it must be
        that much more exact.
        """
        if not self._has_tangent:
            self.points.integrate()
        slack = _TANGENT_SLACK * (1 - self._damage) ** 2
        if self._recent is None:
            self._elements.update_stiffness(self.points.tangent, slack, matrix)
        else:
            self._elements.update_stiffness(self._recent, _LEAST_STIFFNESS * slack, matrix)

    def _remember_tangent(self) -> None:
        """Keep a fading mean of the strength law's tangents, to step with in place of the last.

        Its tangent is singular wherever a crack flows, and leaps to the full stiffness where that
        stops. The mean keeps some stiffness in just those directions that have lately had any.
        """
        if self._recent is None:
            self._recent = self.points.tangent.copy()
        self._recent *= _FADING / (1 - _FADING)
        self._recent += self.points.tangent
        self._recent *= 1 - _FADING

    def mean(self, variable: str) -> Floats:
        """The cell means of a state variable."""
        return self._cell_means(self.points.state_variable(variable))

    def fields(self) -> CellFields:
        """Tensors are in the global frame."""
        points = self.points
        tensors = {"strain": self._whole_strain(), "stress": points.stress.copy()}
        if self.eigenstrain is not None:
            tensors["strain"] -= self.eigenstrain.total
            tensors["stress"] = self.eigenstrain.total_stress(points.stress)
        others = {}
        if self.cohesive:
            tensors["crack_strain"] = points.state_variable("CrackStrain").copy()
            mechanism, history = (
                points.state_variable(name).reshape(self._shares.shape)
                for name in ("Mechanism", "HistoryFunction")
            )
            others["mechanism"] = mechanism[np.arange(len(history)), history.argmax(axis=1)]
        return lambda: others | {name: self._global_means(each) for name, each in tensors.items()}

    def global_stress(self) -> Floats:
        """(points, 6)"""
        by_cell = self.points.stress.reshape(*self._shares.shape, -1)
        return self._in_global_frame(by_cell.swapaxes(0, 1)).swapaxes(0, 1).reshape(-1, 6)

    def _global_means(self, tensors: Floats) -> Floats:
        return self._in_global_frame(self._cell_means(tensors))

    def _in_global_frame(self, tensors: Floats) -> Floats:
        """(..., cells, s) to (..., cells, 6)."""
        rotation = kelvin_rotation(self._material.axes)[..., : tensors.shape[-1]]
        return np.asarray((rotation @ tensors[..., None])[..., 0])

    def _cell_means(self, values: Floats) -> Floats:
        if self._shares.shape[1] == 1:
            return values
        by_cell = values.reshape(*self._shares.shape, *values.shape[1:])
        means: Floats = np.einsum("cq,cq...->c...", self._shares, by_cell)
        return means
