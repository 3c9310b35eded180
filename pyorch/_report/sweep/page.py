"""The report of a sweep."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from pyorch._case.schema.units import Units
from pyorch._errors import InputError
from pyorch._report.page import FIGURES, save_figure, write_page
from pyorch._report.sweep import figures as sweep_figures
from pyorch._report.sweep.case import CaseDigest, common_units, digest_case
from pyorch._report.sweep.grid import arrange
from pyorch._report.sweep.measures import measures_figure
from pyorch._results.curves import label
from pyorch._results.measured import MeasuredCurve, Recording, announced
from pyorch._results.notices import gather, messages_of
from pyorch._results.sweep import MEASURES, SweepResults, specimen_measures, write_table

MOST_PANELS = 64


def write_sweep_report(
    sweep: SweepResults, units: Units | None, recordings: Sequence[Recording]
) -> Path:
    drawn = sweep.members[:MOST_PANELS] if sweep.kind == "case" else ()
    cases = [digest_case(member, 400 if len(drawn) <= 25 else 280, units) for member in drawn]
    notes = gather([(case.member.label, note) for case in cases for note in case.notes], len(cases))
    curves = common_units(cases)
    if recordings and curves is None:
        raise InputError(
            f"a measured curve needs runs of cases, all in the same units: not {sweep.directory}"
        )
    measured = announced(recordings, curves) if curves else []
    if cases and len(cases) < len(sweep.members):
        notes.append(f"The figures show the first {len(cases)} of {len(sweep.members)} cases.")
    directions = [_directions(case, sweep.parameters) for case in cases if case.rate]
    figures = []
    doubtful = {c.member.directory for c in cases if c.peak in ("unresolved", "not reached")}
    if plots := measures_figure(sweep, curves, doubtful):
        figures.append(save_figure(plots, sweep.directory, "measures", "Measures"))
    for name, figure, caption in _figures(cases, measured) if cases else ():
        figures.append(save_figure(figure, sweep.directory, name, caption))
    if directions:
        columns = {name: [row[name] for row in directions] for name in directions[0]}
        write_table(sweep.directory / FIGURES / "directions.csv", columns)
    versions: dict[str, set[str]] = {}
    for case in cases:
        for name, version in case.versions.items():
            versions.setdefault(name, set()).add(str(version))
    found = {name for member in sweep.members for name in member.measures}
    return write_page(
        sweep.directory,
        "sweep.html",
        title=sweep.name,
        sweep=sweep,
        measures=[
            *specimen_measures(sweep),
            *(name for name in MEASURES[sweep.kind] if name in found),
        ],
        label=lambda name: name.replace("_", " ") if name == "kink_angle" else label(name, curves),
        warnings=gather(messages_of(sweep.members), len(sweep.members))
        + [note for curve in measured for note in curve.notes],
        sources=[curve.source for curve in measured],
        figures=figures,
        directions=directions,
        notes=notes,
        inputs=[(case.member.label, case.case) for case in cases if case.case],
        versions={name: ", ".join(sorted(found)) for name, found in versions.items()},
    )


def _figures(
    cases: list[CaseDigest], measured: Sequence[MeasuredCurve]
) -> Iterator[tuple[str, Figure, str]]:
    """The name, figure and caption of all that these cases have to show."""
    grid = arrange([case.member.parameters for case in cases])
    if any(case.damage for case in cases):
        yield "cracks", sweep_figures.cracks_figure(grid, cases), "Cracks at the last step"
    if any(case.cohesive for case in cases):
        yield "mechanisms", sweep_figures.mechanisms_figure(grid, cases), "What broke"
    for number, pair in enumerate(
        dict.fromkeys([("load", "force"), *(m.columns for m in measured)])
    ):
        if any(case.has(pair) for case in cases):
            name = f"measured-{number}" if number else "load-curves"
            caption = f"Curves of {pair[1]} against {pair[0]}" if number else "Load curves"
            yield name, sweep_figures.curves_figure(grid, cases, pair, measured), caption
    if any(case.strain for case in cases):
        yield (
            "strain-at-onset",
            sweep_figures.strains_figure(grid, cases),
            "Strain just before onset",
        )
    if any(case.rate for case in cases):
        figure = sweep_figures.rates_figure(grid, cases)
        yield "gtheta", figure, "Energy release rate just before onset"


def _directions(case: CaseDigest, parameters: tuple[str, ...]) -> dict[str, object]:
    assert case.rate and case.crack
    return {
        **{key: case.member.parameters.get(key) for key in parameters},
        "load": case.rate.load,
        "G_peak": case.rate.peak,
        "G_direction": case.rate.peak_direction,
        "Gt_peak": case.rate.tensile_peak,
        "Gt_direction": case.rate.tensile_peak_direction,
        "crack_direction": case.crack.direction,
        "reaches_boundary": case.crack.reaches_boundary,
    }
