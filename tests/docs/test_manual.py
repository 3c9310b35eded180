"""The manual's examples run, its links resolve, and it names all that is public."""

import re
import shutil

import pytest
import typer.main
from manual_pages import BLOCK, PAGES, ROOT, blocks, follow, name_of
from tfel_support import require_mgis, require_tool

import pyorch
from pyorch._cli import app

NEED_GMSH = {
    "examples",
    "laboratory",
    "meshes",
    "opengeosys",
    "shale-tutorial",
    "strength",
    "tutorial",
    "underground",
}
QUICK = {"behaviours", "case-file", "cohesive", "fitting", "install"}  # under 5 s each


def runnable_pages():
    for page in PAGES:
        if {"sh", "python", "toml"} & {language for language, _, _ in blocks(page)}:
            marks = [] if page.stem in QUICK else [pytest.mark.slow]
            yield pytest.param(page, id=name_of(page), marks=marks)


@pytest.mark.parametrize("page", list(runnable_pages()))
def test_examples_run(page, tmp_path, request):
    if page.stem in NEED_GMSH:
        request.getfixturevalue("working_gmsh")
    if name_of(page) in ("README.md", "docs/mfront.md"):
        require_tool("mfront"), require_mgis()
        # What `make mfront` leaves behind.
        (tmp_path / "build/mfront").mkdir(parents=True)
        shutil.copy(request.getfixturevalue("mfront_library"), tmp_path / "build/mfront")
    follow(page, tmp_path)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_public_name_is_in_the_reference():
    """The site prints the docstrings of the names in this page's tables."""
    tables = "".join(re.findall(r"^\|.*", prose(ROOT / "docs/python-api.md"), re.MULTILINE))
    assert [name for name in pyorch.__all__ if f"`{name}`" not in tables] == []


def test_every_command_and_flag_is_in_the_reference():
    reference = prose(ROOT / "docs/commands.md")
    for name, command in typer.main.get_command(app).commands.items():
        assert re.search(rf"^\| `{name}\b", reference, re.MULTILINE), name
        for option in command.params:
            flags = [flag for flag in option.opts + option.secondary_opts if flag.startswith("-")]
            assert not flags or any(re.search(f"[ `]{f}[ `]", reference) for f in flags), flags
