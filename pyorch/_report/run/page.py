"""The report of one run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.colors import to_hex

from pyorch._analysis import CrackPath, EnergyReleaseRate
from pyorch._analysis.energy_release import RunAnalysis
from pyorch._analysis.steps import named_steps, step_before_onset
from pyorch._case.schema.units import Units
from pyorch._errors import PyorchError
from pyorch._report.drawing.canvas import Canvas
from pyorch._report.drawing.setup import find_setup, setup_figure
from pyorch._report.drawing.style import DAMAGE_COLOURS
from pyorch._report.drawing.window import underground_window
from pyorch._report.page import FIGURES, SavedFigure, save_figure, write_page
from pyorch._report.run.cohesive import cohesive_pictures
from pyorch._report.run.curves import (
    curve_abscissa,
    curve_column,
    effort_figure,
    energy_figure,
    load_curve_figure,
    other_pairs,
    pairs_figure,
)
from pyorch._report.run.mesh import mesh_figure
from pyorch._report.run.overview import overview_figure
from pyorch._report.run.polar import polar_figure
from pyorch._report.run.rates import with_mend
from pyorch._report.run.slider import slider_frames, svg_path
from pyorch._report.run.strain import strain_at_onset, strain_figure
from pyorch._results import Results, layout
from pyorch._results.curves import Curves, label
from pyorch._results.files import write_text
from pyorch._results.measured import Recording, announced
from pyorch._results.notices import gather
from pyorch._results.peak import describe_peak
from pyorch._text import read_text

_EARLIER_STEPS = 2
_LATER_STEPS = 2


def write_run_report(
    results: Results, units: Units | None, recordings: Sequence[Recording]
) -> Path:
    directory, summary = results.directory, results.summary
    curves = Curves(results, units)
    measured = announced(recordings, curves)
    window = underground_window(results)
    canvas = Canvas(results.mesh, 560, window)
    whole = canvas if window is None else Canvas(results.mesh, 560)
    setup = find_setup(results.case, results.mesh, canvas)
    whole_setup = setup if window is None else find_setup(results.case, results.mesh, whole)
    cohesive, pictures = results.case.model.law().gradual, cohesive_pictures(results, 560)
    analysis, crack, rates, notes = _analyse(results, cohesive)

    load_curve = load_curve_figure(results, curves, measured)
    plotted = curve_column(results).replace("_", " ").capitalize()
    drawn = {
        "overview": (
            overview_figure(results, canvas, setup, pictures, curves, measured),
            "The last crack and the load curve",
        ),
        "load-curve": (load_curve, f"{plotted} against {curve_abscissa(results)}"),
        "energies": (energy_figure(results, curves), "Elastic and surface energy"),
        "effort": (effort_figure(results), "Iterations and time"),
        "setup": (
            setup_figure(whole.damage(np.zeros(results.mesh.node_count)), whole_setup),
            "Supports, loads, tools and bedding",
        ),
    }
    if pairs := other_pairs(results, measured):
        drawn["gauges"] = (pairs_figure(curves, pairs, measured), "Gauges and measured curves")
    if pictures:
        mechanism, opening = pictures.figures()
        drawn["mechanism"] = (mechanism, "The mechanism that broke each cell")
        drawn["opening"] = (opening, "The crack's opening at the last saved step")
    if results.case.mesh.adapt and results.saved_steps:
        drawn["mesh"] = (mesh_figure(results, window), "The mesh at the last saved step")
    if strain := strain_at_onset(results, canvas):
        caption = "Strain magnitude at the last saved step before onset"
        drawn["strain-at-onset"] = (strain_figure(*strain), caption)
    if rates and crack:
        figure = polar_figure(rates, crack.direction, named_steps(results).get("before-onset"))
        drawn["gtheta"] = (figure, "Energy release rate against the direction of growth")
    figures: dict[str, SavedFigure] = {
        name: save_figure(figure, directory, name, caption)
        for name, (figure, caption) in drawn.items()
    }
    if crack and crack.length > 0:
        rows = "".join(f"{x!r},{y!r}\n" for x, y in crack.points.tolist())
        write_text(directory / FIGURES / "crack-path.csv", "x,y\n" + rows)

    frames = slider_frames(results, canvas, analysis, load_curve)
    return write_page(
        directory,
        "run.html",
        title=results.case.name,
        summary=summary,
        peak=describe_peak(summary, curves.force_is_pressure),
        mesh=results.mesh,
        given_cells=results.mesh_at(0).cell_count,
        crack=crack,
        cohesive=cohesive,
        opening=pictures.largest_opening if pictures else None,
        rates=rates,
        notes=gather([("", with_mend(note)) for note in notes], 1),
        warnings=[*summary.get("warnings", []), *(note for m in measured for note in m.notes)],
        sources=[curve.source for curve in measured],
        label=lambda name, text=None: label(name, curves, text),
        figures=figures,
        frames=frames,
        shape=canvas.shape,
        outline=svg_path(canvas, canvas.outline),
        damage_colours=[to_hex(colour) for colour in DAMAGE_COLOURS(np.linspace(0, 1, 9))],
        case=read_text(directory / layout.CASE),
    )


def _analyse(
    results: Results, cohesive: bool
) -> tuple[RunAnalysis | None, CrackPath | None, list[EnergyReleaseRate], list[str]]:
    """What can be said of the crack, and notes on what cannot."""
    if cohesive and results.mesh.dimension == 3:
        return None, None, [], []
    try:
        analysis = RunAnalysis(results)
        crack = analysis.crack_path()
    except PyorchError as error:
        return None, None, [], [str(error)]
    if cohesive:
        return analysis, crack, [], []
    rates, notes, pivot = [], [], step_before_onset(results)
    for step in _steps_to_plot(results):
        try:
            rate = analysis.energy_release_rate(step)
        except PyorchError as error:
            notes += [str(error)] if step == pivot else []
            continue
        # Later steps are left out once the crack has brought its ring to the boundary.
        if step <= pivot or not rate.warnings:
            rates.append(rate)
            notes += [message for message in rate.warnings if message not in notes]
    return analysis, crack, rates, notes


def _steps_to_plot(results: Results) -> list[int]:
    """The step before onset, with a few spread evenly before and after it."""
    saved, pivot = np.array(results.saved_steps), step_before_onset(results)
    wanted = np.concatenate(
        [
            np.linspace(0, pivot, _EARLIER_STEPS + 3)[2:],
            np.linspace(pivot, saved[-1], _LATER_STEPS + 2)[1:-1],
        ]
    )
    return sorted({int(saved[np.argmin(np.abs(saved - step))]) for step in wanted})
