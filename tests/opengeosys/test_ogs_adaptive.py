"""OpenGeoSys starts anew on each finer mesh, with the memory of the last."""

import pytest
from adaptive_samples import plate

import pyorch

pytest.importorskip("ogs")


@pytest.mark.slow
def test_both_engines_refine_alike_and_give_the_same_forces():
    case = plate(length=1.5, h=5, steps=[0.001, 0.002], crack="strength")
    case["material"] |= {"tensile_strength": 3}
    ours, theirs = (
        list(pyorch.Simulation(case, overrides={"solver.engine": engine}).steps())
        for engine in ("builtin", "ogs")
    )
    # Once the crack runs, the mesh follows the iterates, which differ between the engines.
    assert ours[0].mesh.cell_count == theirs[0].mesh.cell_count
    assert ours[0].mesh.cell_count < min(ours[1].mesh.cell_count, theirs[1].mesh.cell_count)
    assert [step.force for step in theirs] == pytest.approx([step.force for step in ours], rel=1e-3)
