"""The report of a sweep."""

from pathlib import Path

from pyorch._report import sweep_figures
from pyorch._report.grid import arrange
from pyorch._report.page import FIGURES, SavedFigure, save_figure, write_page
from pyorch._report.sweep_case import CaseDigest, digest_case
from pyorch._results.sweep import SweepResults, write_table

MOST_PANELS = 64


def write_sweep_report(sweep: SweepResults) -> Path:
    drawn = sweep.members[:MOST_PANELS] if sweep.kind == "case" else ()
    cases = [digest_case(member, 400 if len(drawn) <= 25 else 280) for member in drawn]
    notes = [f"{case.member.label}: {note}" for case in cases for note in case.notes]
    if cases and len(cases) < len(sweep.members):
        notes.append(f"The figures show the first {len(cases)} of {len(sweep.members)} cases.")
    directions = [_directions(case, sweep.parameters) for case in cases if case.rate]
    figures = _save_figures(sweep, cases) if cases else []
    if directions:
        columns = {name: [row[name] for row in directions] for name in directions[0]}
        write_table(sweep.directory / FIGURES / "directions.csv", columns)
    versions: dict[str, set[str]] = {}
    for case in cases:
        for name, version in case.versions.items():
            versions.setdefault(name, set()).add(str(version))
    return write_page(
        sweep.directory,
        "sweep.html",
        title=sweep.name,
        sweep=sweep,
        measures=list(dict.fromkeys(name for member in sweep.members for name in member.measures)),
        figures=figures,
        directions=directions,
        notes=notes,
        inputs=[(case.member.label, case.case) for case in cases if case.case],
        versions={name: ", ".join(sorted(found)) for name, found in versions.items()},
    )


def _save_figures(sweep: SweepResults, cases: list[CaseDigest]) -> list[SavedFigure]:
    grid = arrange([case.member.parameters for case in cases])
    kinds = [
        ("cracks", "damage", sweep_figures.cracks_figure, "Cracks at the last step"),
        ("mechanisms", "cohesive", sweep_figures.mechanisms_figure, "What broke"),
        ("load-curves", "curve", sweep_figures.load_curves_figure, "Load curves"),
        ("strain-at-onset", "strain", sweep_figures.strains_figure, "Strain just before onset"),
        ("gtheta", "rate", sweep_figures.rates_figure, "Energy release rate just before onset"),
    ]
    return [
        save_figure(draw(grid, cases), sweep.directory, name, caption)
        for name, part, draw, caption in kinds
        if any(getattr(case, part) is not None for case in cases)
    ]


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
