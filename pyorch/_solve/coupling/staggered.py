"""One time step: displacement and damage in turn, until both are in balance."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError, RejectedStepError
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import Accuracy, Engine, Instant, Response
from pyorch._solve.adaptation.mesh_check import MeshCheck
from pyorch._solve.coupling.acceleration import Accelerator, Iterate
from pyorch._solve.coupling.convergence import BalanceTest, ScaleKeeper, Scales
from pyorch._solve.coupling.load_search import LoadSearch
from pyorch._solve.coupling.targets import Target
from pyorch._solve.plausibility import hangs_on_residual_stiffness, has_flown_apart
from pyorch._solve.stability.slip_bands import SlipBands
from pyorch._solve.stepping.prediction import Sample

_FORCE_REDUCTION = 0.1  # of the residual, in each accelerated iteration
# Newton's method is slow to find where a cohesive crack flows, and the damage is about to move it.
_FLOWING_STEPS = (40, 4)  # from a new guess, and after that
_GIVEN_WAY = 0.995  # of the largest force so far
# After a burst, a cohesive crack may creep from row to row for thousands of iterations, healing as
# it goes. A real one does not heal, so after so many iterations the damage above a level stays.
_PATIENCE, _SET_DAMAGE = 50, 0.8
_GROWTH_ITERATIONS = 150  # a set growth is stable, so more would not help
_TOPPLING = (100, 30.0)  # iterations, and the growth of the displacement within them
_RUNAWAY = 10.0  # the growth of the displacement within one step


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The converged state at the end of one time step."""

    at: Instant
    damage: Floats
    response: Response
    scales: Scales
    corrected: bool
    """False if the guess passed as it stood."""
    target: Target | None = None
    """What the load was found for, if it was not given."""


class StaggeredSolver:
    """Alternate minimisation. An iteration is one call of the engine and one damage solve.

    It ends only where both residuals pass at one and the same pair of fields.
    """

    def __init__(
        self,
        model: Model,
        engine: Engine,
        problem: DamageProblem,
        keeper: ScaleKeeper,
        search: LoadSearch,
        watch: MeshCheck | None,
    ) -> None:
        self._watch = watch
        self._model = model
        self._engine = engine
        self._problem = problem
        self._keeper, self.search = keeper, search
        ranks = self._ranks = model.mesh.ranks
        slips = any(np.any(each.properties.get("BeddingCohesion", 0)) for each in model.regions)
        self._bands = SlipBands(model) if ranks.any(slips) and model.crack.yields else None
        force = model.external_force
        self._pressed = model.fluid is not None and not model.fluid.injected
        self._forced = bool(force.terms) or ranks.any(force.constant.any()) or self._pressed
        self.iterations = 0

    def converge(
        self,
        at: Instant,
        guess: Sample,
        committed: Scales,
        ceiling: Floats | None = None,
        target: Target | None = None,
    ) -> Equilibrium:
        """The equilibrium reached from `guess`; or ConvergenceError, or CollapseError.

        It gives up with RejectedStepError once the damage is on its way past `ceiling` (nodes,).
        With a `target`, the load is found anew in each iteration, starting from that of the guess.
        On an adaptive mesh it may raise TooCoarseError.
        """
        lower = self._problem.lower.copy()
        self.search.restart()
        try:
            return self._iterate(at, guess, committed, ceiling, target)
        finally:
            self._problem.lower[:] = lower

    def _iterate(
        self,
        at: Instant,
        guess: Sample,
        committed: Scales,
        ceiling: Floats | None,
        target: Target | None,
    ) -> Equilibrium:
        model, problem, settings = self._model, self._problem, self._model.solver
        plain, yields = settings.method == "plain", model.crack.yields
        displacement, damage, ranks = guess.displacement, guess.damage, self._ranks
        accelerator = Accelerator(len(displacement), len(damage), ranks)
        external = model.external_force.at(at.load)
        test = BalanceTest(model, self._keeper, committed, steered=target is not None)
        most = settings.max_iterations
        if target and target.forward:
            most = min(most, _GROWTH_ITERATIONS)
        bands, fresh, load, met, first_motion = self._bands, 1, guess.load, True, np.inf
        for iteration in range(1, most + 1):
            self.iterations += 1
            # A nearly good guess goes on to half the tolerance: later guesses will stand on it.
            tolerance = settings.tolerance * (0.5 if iteration in (2, 3) and not plain else 1)
            damage = ranks.copy_shared(np.minimum(np.maximum(damage, problem.lower), problem.upper))
            degradation = problem.mean_degradation(damage)
            accuracy = Accuracy(
                test.allowed(tolerance),
                0.0 if plain and test.scales.force else _FORCE_REDUCTION,
                test.weights,
                _FLOWING_STEPS[not plain and iteration > fresh] if yields else None,
            )
            balance = partial(self._balance, at, degradation, accuracy, first_motion)
            if target is None:
                response = balance(at.load, displacement)
            else:
                load, response, met = self.search.find(target, balance, load, displacement, damage)
                at, external = at._replace(load=load), model.external_force.at(load)
            if iteration == 1:
                first_motion = ranks.largest(response.displacement)
            # Pieces that only tools hold may topple without end, which small strains cannot follow.
            lingering = model.tools and iteration > _TOPPLING[0]
            if lingering and ranks.largest(response.displacement) > _TOPPLING[1] * first_motion:
                raise CollapseError
            drive = problem.drive(response.driving_energy)
            gradient = problem.gradient(damage)
            residual = problem.residual(damage, gradient)
            if not np.isfinite(residual):
                raise ConvergenceError("the crack-driving energy is not finite")
            balanced = test.passes(response, external, tolerance) and met
            if balanced and residual <= tolerance:
                self._refuse_hanging(response, external)
                corrected = iteration > 1 or self._moved(guess, response)
                scales = test.final_scales(response)
                return Equilibrium(at, damage, response, scales, corrected, target)

            if yields and iteration - fresh >= _PATIENCE:
                np.copyto(problem.lower, damage, where=damage > _SET_DAMAGE)
                gradient = problem.gradient(damage)
            # Never less exact: the sweeps' order would leave a ripple that can skew a new crack.
            solved = target and target.next_damage()
            minimiser, factor = solved or (problem.minimiser(damage, gradient, tolerance / 10), 1)
            # OpenGeoSys's rule. It ends with the damage half an iteration ahead of the forces.
            rule = None if target else settings.damage_change
            if rule and balanced and iteration > 1 and ranks.largest(minimiser - damage) < rule:
                return Equilibrium(at, minimiser, response, test.final_scales(response), True)
            displacement = response.displacement
            if target and load:
                following = target.capped(load + self.search.correction)
                load, displacement = following, following / load * displacement
            if ceiling is not None and iteration > 2 and ranks.any((minimiser > ceiling).any()):
                raise RejectedStepError
            if self._watch and iteration > 2:  # the first may still show a poor guess
                self._watch.check_iterate(Sample(at.time, load, displacement, minimiser), damage)
            # Only once the body gives way by itself, or the guess might break it before its time.
            if (
                bands
                and response.force_size < _GIVEN_WAY * committed.force
                and (seed := bands.better_guess(response, minimiser, problem.lower)) is not None
            ):
                displacement, damage, bands = guess.displacement, seed, None
                accelerator = Accelerator(len(displacement), len(damage), ranks)
                fresh = iteration + 1
                continue
            if plain:
                damage = minimiser
                continue
            unit = load if target and load else 1
            steady = None if target or model.fluid else external
            energies = self._energy(response, damage, factor * drive, steady)
            displacement, damage = accelerator.next(
                Iterate(displacement / unit, damage, minimiser - damage, degradation, *energies)
            )
            displacement = unit * displacement
        raise ConvergenceError(
            f"no equilibrium after {most} iterations (solver.max_iterations): "
            f"the damage residual is {residual:.2g} and the unbalanced force is "
            f"{response.residual:.2g}, of {test.scales.force:.2g}; the tolerance is {tolerance:g}"
        )

    def _balance(
        self,
        at: Instant,
        degradation: Floats,
        accuracy: Accuracy,
        first_motion: float,
        load: float,
        guess: Floats,
    ) -> Response:
        """The engine's answer at `load`, or CollapseError."""
        try:
            response = self._engine.solve(
                at._replace(load=load), 1 - np.sqrt(degradation), guess, accuracy
            )
        except ConvergenceError:
            # With no residual stiffness, a body that is flying apart has no balance at all.
            if self._forced and self._ranks.largest(guess) > _RUNAWAY * first_motion:
                raise CollapseError from None
            raise
        if self._forced and has_flown_apart(self._model, degradation, response):
            raise CollapseError
        return response

    def respond(
        self, at: Instant, damage: Floats, displacement: Floats, accuracy: Accuracy
    ) -> Response:
        """The engine's answer for this nodal damage. An infinite tolerance only evaluates."""
        return self._engine.solve(at, self._problem.cell_damage(damage), displacement, accuracy)

    def _energy(
        self, response: Response, damage: Floats, drive: Floats, external: Floats | None
    ) -> tuple[float, Floats | None]:
        """An iterate's `energy` and `excess`. Loads that change as it goes have no potential."""
        problem, surface = self._problem, self._problem.surface_energy(damage)
        if external is None:
            return surface, problem.volumes * drive
        work = self._ranks.dot(external, response.displacement) - response.term_energy
        energy = response.elastic_energy + surface - work
        if response.cohesive_energy is not None:
            return energy, problem.volumes * (drive - response.cohesive_energy)
        if self._model.irreversibility == "history":
            return energy, problem.volumes * (drive - response.driving_energy)
        return energy, None

    def _refuse_hanging(self, response: Response, external: Floats) -> None:
        if self._pressed:
            external = external + response.internal_force - response.carried()
        if self._forced and hangs_on_residual_stiffness(
            self._model, self._problem, response, external
        ):
            raise CollapseError

    def _moved(self, guess: Sample, response: Response) -> bool:
        moved = response.displacement != guess.displacement
        moved[self._model.fixed_dofs] = False
        return self._ranks.any(self._ranks.owned(moved).any())
