"""XML elements and names for a project file."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike

_LONGEST_NAME = 60


def element(tag: str, *children: Element, **leaves: str | float) -> Element:
    """An element holding a text element for each keyword, then the children."""
    parent = Element(tag)
    parent.extend(leaf(name, text) for name, text in leaves.items())
    parent.extend(children)
    return parent


def leaf(tag: str, text: str | float | None = None, /, **attributes: str) -> Element:
    child = Element(tag, attributes)
    child.text = None if text is None else str(text)
    return child


def numbers(values: ArrayLike) -> str:
    """The values in digits that read back exactly."""
    return " ".join(repr(float(value) + 0.0) for value in np.ravel(values))


def safe_name(name: str, taken: Iterable[str] = ()) -> str:
    """A user's name as one fit for a file and for OpenGeoSys, unlike any taken in letter case."""
    stem = re.sub(r"\W+", "_", name).strip("_")[:_LONGEST_NAME] or "unnamed"
    others = {other.casefold() for other in taken}
    candidate, count = stem, 1
    while candidate.casefold() in others:
        count += 1
        candidate = f"{stem}_{count}"
    return candidate
