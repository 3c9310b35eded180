"""What a sweep's report keeps of one case, so that only one mesh is in memory at a time."""

from dataclasses import dataclass, field

from pyorch._analysis import CrackPath, EnergyReleaseRate
from pyorch._analysis.energy_release import RunAnalysis
from pyorch._arrays import Floats
from pyorch._errors import PyorchError
from pyorch._report.canvas import Canvas, Picture
from pyorch._report.cohesive import CohesivePictures, cohesive_pictures
from pyorch._report.strain import strain_at_onset
from pyorch._results import layout, open_results
from pyorch._results.sweep import Member
from pyorch._text import read_text


@dataclass
class CaseDigest:
    """Each part is None where the case did not get far enough to have it."""

    member: Member
    curve: tuple[Floats, Floats] | None = None
    damage: Picture | None = None
    strain: Picture | None = None
    cohesive: CohesivePictures | None = None
    crack: CrackPath | None = None
    rate: EnergyReleaseRate | None = None
    versions: dict[str, str] = field(default_factory=dict)
    case: str | None = None
    notes: list[str] = field(default_factory=list)


def digest_case(member: Member, size: int) -> CaseDigest:
    digest = CaseDigest(member)
    if member.status == "pending":
        return digest
    try:
        results = open_results(member.directory)
        digest.versions = results.summary["versions"]
        digest.case = read_text(member.directory / layout.CASE)
        if results.summary["peak_force"] is not None:
            digest.curve = results.history["load"], results.history["force"]
        if results.saved_steps:
            canvas = Canvas(results.mesh, size)
            digest.damage = canvas.damage(results.fields(results.saved_steps[-1]).damage)
            digest.cohesive = cohesive_pictures(results, size, close_up=False)
            if strain := strain_at_onset(results, canvas):
                digest.strain = strain[0]
            if results.mesh.dimension == 2:
                analysis = RunAnalysis(results)
                digest.crack = analysis.crack_path()
                if not analysis.model.crack.cohesive:
                    digest.rate = analysis.energy_release_rate()
                    digest.notes += digest.rate.warnings
    except (PyorchError, OSError) as error:
        # A failed case has told its own cause already.
        if member.status == "completed":
            digest.notes.append(str(error))
    return digest
