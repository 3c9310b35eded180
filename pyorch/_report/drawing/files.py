"""Saving figures as small files."""

import base64
import io
import re
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from pyorch._results.files import atomic_path

_EMBEDDED_PNG = re.compile(r'(?<=<image xlink:href=")data:image/png;base64,([^"]+)')


def data_uri(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def compact_png(image: Image.Image) -> bytes:
    """With a palette of 256 colours, a figure looks the same in a third of the bytes."""
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    content = io.BytesIO()
    on_white.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(content, "png")
    return content.getvalue()


def save_png(figure: Figure, path: Path) -> None:
    """This settles the layout, so that the figure's other files, and what lies on them, agree."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    content = io.BytesIO()
    figure.savefig(content, format="png", pil_kwargs={"compress_level": 0})
    with atomic_path(path) as temporary:
        temporary.write_bytes(compact_png(Image.open(content)))


def svg_text(figure: Figure) -> str:
    def compact(match: re.Match[str]) -> str:
        image = Image.open(io.BytesIO(base64.b64decode(match[1])))
        return data_uri("image/png", compact_png(image))

    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None})
    return _EMBEDDED_PNG.sub(compact, text.getvalue())
