"""A checked case whose places are still names and coordinates, so that it fits any finer mesh."""

from dataclasses import replace

import numpy as np

from pyorch._case.build.first_mesh import first_mesh
from pyorch._case.build.model import resolve
from pyorch._case.build.select import MeshLookup
from pyorch._case.load import load_case
from pyorch._case.schema.case import Case
from pyorch._errors import InputError, blame
from pyorch._fem.elements import shortest_edges
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.series import Series
from pyorch._mesh.simplices import as_simplices
from pyorch._model.model import Adaptation, Model

_FINER = 4  # than the given cells, where the case leaves both h and ℓ open
_FINEST = 1e-5  # of the body's size, well above the tolerance on coordinates


def build_model(case: Case) -> Model:
    """The discrete problem of a case, or an InputError with the file, the key and the mend."""
    return Problem(case).first_model()


class Problem:
    def __init__(self, case: Case) -> None:
        self._case = case
        with blame(case._origin), blame("mesh"):
            self.given_mesh = case.build_mesh()
            if case.specimen is not None:
                case.specimen.check_fit(MeshLookup(self.given_mesh))
        self._adaptation: Adaptation | None = None

    def first_model(self) -> Model:
        """The one that a run starts on. It has been through every check."""
        mesh = self.given_mesh
        with blame(self._case._origin):
            if self._case.mesh.adapt:
                self._check_series_covers()
                coarse = as_simplices(mesh)
                self._adaptation = self._choose_sizes(MeshLookup(coarse))
                mesh = first_mesh(self._case, coarse, self._adaptation)
                mesh = replace(mesh, notices=coarse.notices)
            lookup = MeshLookup(mesh)
            model = resolve(self._case, lookup, self._adaptation)
        return replace(model, warnings=(*model.warnings, *dict.fromkeys(lookup.notices)))

    def model_on(self, mesh: Mesh) -> Model:
        """`mesh` nests in the first model's."""
        with blame(self._case._origin):
            return resolve(self._case, MeshLookup(mesh), self._adaptation, is_held=True)

    def _check_series_covers(self) -> None:
        """Only the coarse mesh shows how far its chords, and so later nodes, leave a curve."""
        if self._case.temperature and (source := self._case.temperature.source()):
            with blame("temperature.series"):
                Series(*source, self.given_mesh).check_covers()

    def _choose_sizes(self, coarse: MeshLookup) -> Adaptation:
        case, length = self._case, self._case.model.length
        if length is None:
            fine = _given_size(case) or float(np.median(shortest_edges(coarse.mesh))) / _FINER
            length = resolve(case, coarse, fine_size=fine).length
            case = load_case(case, {"model.length": length})  # which a specimen's size follows
        size = _given_size(case) or length / case.model.law().cells_in_a_length
        if size < _FINEST * coarse.size:
            raise InputError(
                f"mesh.adapt would make cells of size {size:g} in a body of {coarse.size:g}: are "
                "the mesh, model.length and mesh.adapt.h in the same units?"
            )
        return Adaptation(size, length)


def _given_size(case: Case) -> float | None:
    return case.mesh.adapt.h if case.mesh.adapt else None
