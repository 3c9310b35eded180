"""What pyproject.toml declares is what pyorch uses. `make test-lowest` tries the lower bounds."""

import ast
import re
import runpy
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import cvxopt
import numpy as np
import pytest
from cvxopt import cholmod
from numpy.testing import assert_allclose

from pyorch._linalg.supernodes import supernodes

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
lowest = runpy.run_path(str(ROOT / ".ci/lowest_versions.py"))["lowest"]


def test_a_requirement_is_pinned_to_its_lower_bound():
    assert lowest("a-b>=1.2,<2; os_name != 'nt'") == "a-b==1.2; os_name != 'nt'"
    with pytest.raises(SystemExit, match="lower bound"):
        lowest("a<2")


def test_every_import_is_declared():
    extras = PROJECT["optional-dependencies"]
    declared = PROJECT["dependencies"] + extras["cluster"] + extras["ogs"] + extras["mpi"]
    known = {re.match(r"[\w-]+", line)[0].replace("-", "_") for line in declared}
    known |= {"pyorch", "mgis", "pydantic_core"}  # pip has no MGIS, and pydantic pins its core
    imported = set()
    for path in ROOT.glob("pyorch/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    homes = metadata.packages_distributions()
    strangers = imported - known - sys.stdlib_module_names
    assert [name for name in strangers if not known & {*map(str.lower, homes.get(name, []))}] == []


def test_this_cvxopt_lays_out_its_factor_as_pyorch_reads_it():
    """Otherwise pyorch falls back on slower solves, and no other test would notice."""
    size = 40
    root = np.random.default_rng(0).normal(size=(size, size))
    dense = root @ root.T + size * np.eye(size)
    matrix = cvxopt.sparse(cvxopt.matrix(dense))
    capsule = cholmod.symbolic(matrix)
    cholmod.numeric(matrix, capsule)
    factor = supernodes(capsule, size)
    assert factor is not None
    order = factor.permutation
    expected = np.linalg.cholesky(dense[order][:, order])
    assert_allclose(np.tril(factor.values.reshape(size, size).T), expected, atol=1e-12)
