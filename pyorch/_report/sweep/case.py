"""What a sweep's report keeps of one case, so that only one mesh is in memory at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pyorch._analysis import CrackPath, EnergyReleaseRate
from pyorch._analysis.energy_release import RunAnalysis
from pyorch._case.schema.units import Units
from pyorch._errors import PyorchError
from pyorch._report.drawing.canvas import Canvas, Picture
from pyorch._report.drawing.setup import Setup, find_setup
from pyorch._report.drawing.window import underground_window
from pyorch._report.run.cohesive import CohesivePictures, cohesive_pictures
from pyorch._report.run.rates import with_mend
from pyorch._report.run.strain import strain_at_onset
from pyorch._results import layout, open_results
from pyorch._results.curves import Curves
from pyorch._results.sweep import Member
from pyorch._text import read_text


@dataclass
class CaseDigest:
    """Each part is None where the case did not get far enough to have it."""

    member: Member
    curves: Curves | None = None
    peak: str | None = None
    setup: Setup | None = None
    damage: Picture | None = None
    strain: Picture | None = None
    cohesive: CohesivePictures | None = None
    crack: CrackPath | None = None
    rate: EnergyReleaseRate | None = None
    versions: dict[str, str] = field(default_factory=dict)
    case: str | None = None
    notes: list[str] = field(default_factory=list)

    def has(self, pair: tuple[str, str]) -> bool:
        """Whether these two columns of its history make a curve."""
        no_force = "force" in pair and self.peak == "undefined"
        return bool(self.curves and set(pair) <= self.curves.history.keys() and not no_force)


def common_units(cases: Sequence[CaseDigest]) -> Curves | None:
    """The curves of a case whose units all the others share."""
    found = {
        (curves.units, curves.unit("load"), curves.unit("force")): curves
        for curves in reversed([case.curves for case in cases])
        if curves and len(curves.history["step"])
    }
    return found.popitem()[1] if len(found) == 1 else None


def digest_case(member: Member, size: int, units: Units | None) -> CaseDigest:
    digest = CaseDigest(member)
    if member.status == "pending":
        return digest
    try:
        results = open_results(member.directory)
        digest.versions = results.summary["versions"]
        digest.case = read_text(member.directory / layout.CASE)
        digest.curves, digest.peak = Curves(results, units), results.summary.get("peak")
        if results.saved_steps:
            canvas = Canvas(results.mesh, size, underground_window(results))
            digest.setup = find_setup(results.case, results.mesh, canvas)
            digest.damage = canvas.damage(results.fields(results.saved_steps[-1]).damage)
            digest.cohesive = cohesive_pictures(results, size, close_up=False)
            if strain := strain_at_onset(results, canvas):
                digest.strain = strain[0]
            if results.mesh.dimension == 2:
                analysis = RunAnalysis(results)
                digest.crack = analysis.crack_path()
                if not analysis.model.crack.gradual:
                    digest.rate = analysis.energy_release_rate()
                    digest.notes += map(with_mend, digest.rate.warnings)
    except (PyorchError, OSError) as error:
        # A failed case has told its own cause already.
        if member.status == "completed":
            digest.notes.append(str(error))
    return digest
