"""CMake says which route it takes to the library. These tests only configure."""

import os
import shutil
import subprocess

import pytest
from tfel_support import ROOT, require_tool


def configure(build, *options, **environment):
    cmake = shutil.which("cmake") or pytest.skip("cmake is not on PATH")
    command = [cmake, "-S", ROOT, "-B", build, *options]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_without_mfront_it_takes_the_exporter_unless_forbidden(tmp_path):
    status, output = configure(tmp_path, f"-DMFRONT={tmp_path}/absent/mfront")
    assert status == 0 and "with the exporter: no mfront was found" in output
    status, output = configure(tmp_path, "-DPYORCH_MFRONT=ON")
    assert status != 0 and "TFELHOME" in output


def test_it_finds_an_mfront_with_a_version_suffix_under_tfelhome(mfront, tmp_path):
    home, build = tmp_path / "tfel", tmp_path / "build"
    (home / "bin").mkdir(parents=True)
    (home / "bin/mfront-9.9").symlink_to(mfront)
    (home / "bin/tfel-config-9.9").symlink_to(require_tool("tfel-config"))
    status, output = configure(build, TFELHOME=str(home))
    assert status == 0 and f"with mfront: {home}/bin/mfront-9.9" in output
    status, output = configure(build, "-DPYORCH_MFRONT=OFF", TFELHOME=str(home))
    assert status == 0 and "with the exporter: PYORCH_MFRONT is OFF" in output
