"""Writing .mtest files, and comparing a run with the real MTest's."""

import numpy as np
from numpy.testing import assert_allclose
from tfel_support import run_tool

from pyorch._point.mtest.columns import format_res
from pyorch._point.mtest.reader import read_mtest
from pyorch._point.run import follow


def write(folder, text, name="test.mtest"):
    (folder / name).write_text(text)
    return folder / name


def assert_same_res(file, mtest, library, driver, folder):
    options = [f"--@library@='{library}'", "--@OutputFilePrecision=17"]
    assert "FAILED" not in run_tool(mtest, *options, file, cwd=folder)
    theirs = np.loadtxt(folder / f"{file.stem}.res")
    problem = read_mtest(file, library, driver)
    states, failures = follow(problem, check_tangent=False)
    assert not failures
    ours = np.loadtxt(format_res(problem.behaviour, states).splitlines())

    # A tensor's components share a scale, since some of them are zero but for rounding.
    size = problem.behaviour.size
    sizes = [1, size, size, *problem.behaviour.state_variables.values(), 1, 1]
    assert ours.shape == theirs.shape == (len(states), sum(sizes))
    for columns in np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1]):
        scale = np.abs(theirs[:, columns]).max()
        assert_allclose(ours[:, columns], theirs[:, columns], rtol=0, atol=1e-9 * scale)
