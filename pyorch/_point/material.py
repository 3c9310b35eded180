"""A point file's material and model, resolved as those of a case are."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.build.length import choose_length, unused_keys
from pyorch._case.build.model import HYPOTHESES
from pyorch._case.build.regions import bundled_behaviour
from pyorch._case.build.resistance import Resistances
from pyorch._case.schema.material import no_fields
from pyorch._errors import InputError, blame
from pyorch._materials.behaviour import Behaviour, library_path, load_behaviour
from pyorch._materials.behaviour.interface import Hypothesis
from pyorch._point.damage import LocalDamage
from pyorch._point.schema import PointFile

_ROUNDING = 1e-12


class ResolvedMaterial:
    def __init__(self, point: PointFile) -> None:
        self._point = point
        material, model = point.material, point.model
        self.hypothesis = HYPOTHESES[model.hypothesis or "3d"]
        self._has_toughness = material.names_toughness()
        if not self._has_toughness:
            # While damage does not evolve, only ratios of fracture energies matter.
            material = material.model_copy(update={"Gc": 1.0})
        with blame("material"):
            self.resistances = Resistances(material, no_fields, self.hypothesis == "PlaneStress")
            model.law().check_materials([self.resistances])
        if self._has_toughness and model.length is not None:
            choose_length(model, [self.resistances])
        self.warnings = list(unused_keys(model, self.resistances))
        if point.confinement is not None and not model.law().has_memory:
            self.warnings.append(
                f'crack = "{model.crack}" passes over confinement, which is for crack = "strength"'
            )

    def damage_law(self, purpose: str) -> LocalDamage:
        model = self._point.model
        if not self._has_toughness:
            needed = "is" if model.law().has_memory else "and model.length are"
            raise InputError(f"material.Gc {needed} needed {purpose}")
        try:
            length = choose_length(model, [self.resistances])
        except InputError as error:
            raise InputError(f"{error}. It is needed {purpose}") from None
        toughness = float(self.resistances.toughness)
        law = model.law()
        if (onset := law.onset_energy(self.resistances)) is not None:
            law = replace(law, rate=float(law.loss_rate(self.resistances.toughness, onset, length)))
        return LocalDamage(law, toughness, length, model.residual_stiffness)

    def behaviour(self, hypothesis: Hypothesis) -> tuple[Behaviour, dict[str, float], Floats]:
        """With its properties but Damage, and the axes (3, 3) in which it works."""
        material, model = self._point.material, self._point.model
        axes = material.material_axes()
        folds = hypothesis != "Tridimensional" and np.abs(axes[:, 2] - (0, 0, 1)).max() > _ROUNDING
        name, properties = bundled_behaviour(
            model, material, no_fields, self.resistances, axes if folds else None
        )
        library = Path(model.library) if model.library else library_path()
        return (
            load_behaviour(library, name, hypothesis, self._point.solver.driver),
            {key: float(value) for key, value in properties.items()},
            np.eye(3) if folds else axes,
        )
