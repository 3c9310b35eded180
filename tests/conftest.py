import subprocess
import sys

import pytest
from law_support import build_laws

pytest_plugins = ["tfel_support"]


@pytest.fixture
def cli(tmp_path):
    """Run the command line in a process of its own, in the test's folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "pyorch", *map(str, arguments)]
        options = {"cwd": tmp_path, "capture_output": True, "encoding": "utf-8"} | options
        return subprocess.run(command, check=False, **options)

    return run


@pytest.fixture
def no_picture(monkeypatch):
    """Spare a tiny run the drawing of its overview, which takes longer than its solve."""
    monkeypatch.setattr("pyorch._report.draw_overview", lambda results, path: path.touch())


@pytest.fixture(scope="session")
def working_gmsh():
    if subprocess.run([sys.executable, "-c", "import gmsh"], capture_output=True).returncode:
        pytest.skip("gmsh cannot load here")


@pytest.fixture(scope="session")
def laws(tmp_path_factory):
    """A library of laws with a memory."""
    return build_laws(tmp_path_factory.mktemp("laws") / "liblaws.so")
