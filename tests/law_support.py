"""The laws of laws.cpp, built with the C++ compiler alone."""

import os
import subprocess
from pathlib import Path


def build_laws(path, scale=1):
    source = Path(__file__).with_name("laws.cpp")
    flags = ["-std=c++17", "-shared", "-fPIC", f"-DSCALE={scale}"]
    subprocess.run([os.environ.get("CXX", "c++"), *flags, source, "-o", path], check=True)
    return path


def cell(library, law, steps, parameter=1.0, toughness=1e9):
    """One unit cell with E = 1000, pulled along y."""
    material = {"behaviour": law, "E": 1000, "nu": 0, "Gc": toughness}
    return {
        "mesh": {"box": {"size": [1, 1], "cells": [1, 1]}},
        "material": material | {"properties": {"Parameter": parameter}},
        "model": {"length": 1, "library": str(library)},
        "boundary": [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", "ux": 0, "uy": "load"}],
        "loading": {"steps": steps},
    }
