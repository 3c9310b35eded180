"""Every public name explains its parameters, and has an example that gives what it shows."""

import doctest
import inspect
import re
from dataclasses import is_dataclass

import numpy as np
import pytest

import pyorch
from pyorch._materials.behaviour.behaviour import default_driver

NEED_DASK = {"run_sweep", "open_sweep", "SweepResults", "fit", "FitResults"}
CONTINUES = {"FitResults": "fit"}


def public_objects():
    for name in pyorch.__all__:
        owner = getattr(pyorch, name)
        yield name, owner
        for member in vars(owner) if inspect.isclass(owner) else ():
            method = getattr(owner, member, None)
            if (
                not member.startswith("_")
                and (inspect.isfunction(method) or inspect.ismethod(method))
                and method.__module__.startswith("pyorch")
                and ":meta private:" not in (method.__doc__ or "")
            ):
                yield f"{name}.{member}", method


PUBLIC = dict(public_objects())


@pytest.mark.parametrize("name", PUBLIC)
def test_it_explains_its_parameters(name):
    public = PUBLIC[name]
    # Users receive the dataclasses, cases and errors, and call no constructor of theirs.
    received = inspect.isclass(public) and (is_dataclass(public) or "__init__" not in vars(public))
    parameters = (
        [] if received else [p for p in inspect.signature(public).parameters if p != "self"]
    )

    section = re.search(r"^Args:\n((?:    .+\n)+)", inspect.getdoc(public), re.MULTILINE)
    entries = re.findall(r"^    (\w[\w, ]*): \S", section[1], re.MULTILINE) if section else []
    assert [each for entry in entries for each in entry.split(", ")] == parameters


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all, so that the examples that resume the same run solve it once."""
    default_driver()  # MGIS may print when it is first imported
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n in NEED_DASK)) for n in PUBLIC]
)
def test_its_example_runs(name, folder, monkeypatch, no_picture):
    if name in NEED_DASK:
        pytest.importorskip("distributed")
    monkeypatch.chdir(folder)
    text = inspect.getdoc(PUBLIC[name])
    assert "Example:" in text and ">>>" in text
    if name in CONTINUES:
        text = f"{inspect.getdoc(PUBLIC[CONTINUES[name]])}\n\n{text}"
    example = doctest.DocTestParser().get_doctest(text, {"np": np, "pyorch": pyorch}, name, None, 0)
    report = []
    assert not doctest.DocTestRunner().run(example, out=report.append).failed, "".join(report)
