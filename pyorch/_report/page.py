"""Saving figures and filling the HTML templates, in which all text is escaped."""

from dataclasses import dataclass
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from pyorch._report.drawing.files import data_uri, save_png, svg_text
from pyorch._results.files import write_text

FIGURES = "figures"


@dataclass(frozen=True)
class SavedFigure:
    name: str
    caption: str
    source: str
    """The SVG, as a data URI."""


def save_figure(figure: Figure, directory: Path, name: str, caption: str) -> SavedFigure:
    """Write `name`.png and `name`.svg into the figures' folder."""
    (directory / FIGURES).mkdir(exist_ok=True)
    save_png(figure, directory / FIGURES / f"{name}.png")
    svg = svg_text(figure)
    write_text(directory / FIGURES / f"{name}.svg", svg)
    return SavedFigure(name, caption, data_uri("image/svg+xml", svg.encode()))


def cell_text(value: object) -> str:
    """A value as a table shows it."""
    if value is None or value != value:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{float(f'{value:.5g}'):z.7g}"  # Five digits, but 321970 and not 3.2197e+05.
    return str(value)


def degrees_text(angle: float | None, digits: int = 1) -> str:
    if angle is None or angle != angle:
        return "–"
    return f"{angle:z.{digits}f}°".replace("-", "−")


def write_page(directory: Path, template: str, **context: object) -> Path:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(cell=cell_text, degrees=degrees_text)
    path = directory / "report.html"
    write_text(path, environment.get_template(template).render(**context))
    return path
