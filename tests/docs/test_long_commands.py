"""What test_manual.py does not run, the `console` blocks, is run by a benchmark or a make target.

benchmarks/manual.py runs their `pyorch` commands. Here they are only checked, short of the solve.
"""

import ast
import re
import shlex

import pytest
import typer.main
from manual_pages import GALLERY, PAGES, ROOT, blocks, commands, lay_out, name_of

from pyorch._cli import app
from pyorch._cli.options import collect_overrides
from pyorch._ogs.opening import open_source
from pyorch._results.measured import read_measured
from pyorch._tasks.fit.schema import read_fit
from pyorch._tasks.sweep.schema import read_sweep
from pyorch._tasks.sweep.task import Inputs, resolve

# How a command starts, and the words with which `make test-installs` does the same.
INSTALLING = {
    "pip install build auditwheel patchelf": "install pip auditwheel build patchelf",
    "python -m build --wheel": "python -m build --wheel",
    "auditwheel repair": "auditwheel repair",
    "pip install .": "$pip install sdist/",
    "pip uninstall --yes cvxopt gmsh": "$pip uninstall --yes cvxopt gmsh",
}
# Blocks in these languages are run, or are no commands.
LANGUAGES = {"sh", "console", "python", "toml", "text", "xml"}


class WithoutMeshes(Inputs):
    def of(self, settings):
        return {}


def check_pyorch(words):
    name, *arguments = words[1:]
    given = typer.main.get_command(app).commands[name].make_context(name, arguments).params
    assignments = [arguments[i + 1] for i, word in enumerate(arguments) if word == "--set"]
    overrides = collect_overrides(assignments)
    if name == "run":
        open_source(given["case"], overrides)
    elif name == "sweep":
        sweep, _, beside = read_sweep(given["file"])
        for combination in sweep.combinations():
            resolve(sweep.kind, combination, beside, overrides, WithoutMeshes())
    elif name == "fit":
        fit, _, beside = read_fit(given["file"])
        for test in fit.test:
            if test.curve:
                read_measured(test.curve, beside)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p != GALLERY and commands(p, "console")], ids=name_of
)
def test_something_runs_each_command(page, tmp_path, monkeypatch):
    lay_out(tmp_path)
    for _, title, code in blocks(page):
        if title:
            (tmp_path / title).write_text(code, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    makefile = (ROOT / "Makefile").read_text()
    targets = re.search(r"^\.PHONY:(.*)", makefile, re.MULTILINE)[1].split()
    installs = (ROOT / ".ci/check-installs").read_text()

    for line in commands(page, "console"):
        words = [word for word in line if not re.match(r"[A-Z_]+=", word)]
        words = words[3:] if words[:2] == ["mpiexec", "-n"] else words
        text = " ".join(words)
        if words[0] == "pyorch":
            check_pyorch(words)
        elif words[0] == "make":
            assert set(words[1:]) <= set(targets), text
        elif text.startswith("python benchmarks/"):
            assert (ROOT / words[1]).is_file(), text
        elif words[0] == "cmake":
            assert " ".join(words[1:]).replace("build/mfront", "$(@D)") in makefile, text
        elif text not in ("source .venv/bin/activate", "micromamba activate ./.conda"):
            same = [done for start, done in INSTALLING.items() if text.startswith(start)]
            assert same and same[0] in installs, f"nothing runs: {text}"


def test_the_gallery_only_repeats_commands_of_other_pages():
    others = [w for page in PAGES if page != GALLERY for w in commands(page, "sh", "console")]
    assert [shlex.join(w) for w in commands(GALLERY, "console") if w not in others] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_scripts_that_a_page_names_exist(page):
    named = re.findall(r"\b(?:benchmarks|tests|examples)/[\w/-]+\.\w+", page.read_text("utf-8"))
    assert [name for name in named if not (ROOT / name).exists() and "/src/" not in name] == []


def test_no_block_escapes_by_its_language():
    """The one exception needs a SLURM cluster. The sweep's tests give a scheduler of their own."""
    unrun = [b for page in PAGES for b in blocks(page) if not b[1] and b[0] not in LANGUAGES]
    [(_, _, code)] = unrun
    assert "SLURMCluster" in ast.unparse(ast.parse(code))
