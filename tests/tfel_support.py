"""A pytest plugin for the tests that need TFEL or MGIS, which pip cannot install.

Such tests skip with the reason, or fail if PYORCH_REQUIRE_TFEL=1. PYORCH_MFRONT_LIBRARY names a
library already built by mfront, which saves the minutes that building one takes.
"""

import importlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def unavailable(reason):
    if os.environ.get("PYORCH_REQUIRE_TFEL", "0") not in ("", "0"):
        pytest.fail(f"{reason}, and PYORCH_REQUIRE_TFEL is set", pytrace=False)
    pytest.skip(reason)


def require_tool(name):
    """One of TFEL's programs, under TFELHOME or on PATH, maybe with a version suffix."""
    home = [Path(os.environ["TFELHOME"], "bin")] if os.environ.get("TFELHOME") else []
    for folder in [*home, *map(Path, os.get_exec_path())]:
        for tool in [folder / name, *sorted(folder.glob(f"{name}-[0-9]*"), reverse=True)]:
            if shutil.which(tool):
                return tool
    unavailable(f"TFEL's {name} is neither under TFELHOME nor on PATH")


def require_mgis():
    try:
        return importlib.import_module("mgis.behaviour")
    except ImportError as error:
        reason = f"mgis.behaviour does not import ({error})"
    unavailable(reason)


def run_tool(*command, cwd=None):
    """All that a command prints. It must succeed."""
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="session")
def mfront():
    return require_tool("mfront")


@pytest.fixture(scope="session")
def mtest():
    return require_tool("mtest")


@pytest.fixture(scope="session")
def mfront_library(tmp_path_factory):
    """libOrthogonalSplits.so, built from the .mfront files by CMake and the real mfront."""
    if prebuilt := os.environ.get("PYORCH_MFRONT_LIBRARY"):
        return Path(prebuilt).resolve(strict=True)
    mfront = require_tool("mfront")
    cmake = shutil.which("cmake") or unavailable("cmake is not on PATH")
    build = tmp_path_factory.mktemp("mfront-built")
    run_tool(cmake, "-S", ROOT, "-B", build, "-DPYORCH_MFRONT=ON", f"-DMFRONT={mfront}")
    run_tool(cmake, "--build", build, "--parallel", "2")
    return build / "libOrthogonalSplits.so"


@pytest.fixture(scope="session", params=["exporter-built", "mfront-built"])
def library(request):
    """Each of the two builds in turn."""
    from pyorch._materials.behaviour import library_path

    if request.param == "mfront-built":
        return request.getfixturevalue("mfront_library")
    return library_path()


@pytest.fixture(scope="session", params=["embedded", "mgis"])
def driver(request):
    """Each of the two drivers in turn."""
    if request.param == "mgis":
        require_mgis()
    return request.param
