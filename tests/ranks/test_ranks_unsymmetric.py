"""PETSc's LU and GMRES, against closed forms and against one process."""

import pytest
import unsymmetric_samples as samples
from rank_support import Job, require_mpi, run_jobs
from solver_support import solve

import pyorch

CASES = [
    (name, dimension, linear)
    for name in ("pulled", "oedometer", "footing")
    for dimension in (2, 3)
    for linear in ("auto", "multigrid" if dimension == 2 else "cholesky")
]


@pytest.fixture(scope="module")
def runs(tmp_path_factory, laws):
    require_mpi()
    folder, jobs = tmp_path_factory.mktemp("unsymmetric"), {}
    for name, dimension, linear in CASES:
        case = getattr(samples, name)(
            laws, dimension, linear=linear, cells={2: 24, 3: 8}[dimension]
        )
        jobs[name, dimension, linear] = [Job(2, case, folder / f"{name}-{dimension}-{linear}")]
    return jobs, run_jobs(jobs, folder)


@pytest.mark.parametrize(("name", "dimension", "linear"), CASES)
def test_an_unsymmetric_tangent_on_ranks(runs, name, dimension, linear):
    (job,), errors = (each[name, dimension, linear] for each in runs)
    if "built with MUMPS" in str(errors):
        pytest.skip("needs a PETSc with MUMPS")
    assert not any(map(any, errors)), errors
    results = pyorch.open_results(job.folder)
    if name == "pulled":
        expected = samples.pulled_displacement(results.mesh.points)
    elif name == "oedometer":
        expected = samples.oedometer_displacement(results.mesh.points, samples.PRESSURES[-1])
    else:
        expected = solve(job.case).last.displacement
    assert results.fields().displacement == pytest.approx(expected, abs=1e-8)
