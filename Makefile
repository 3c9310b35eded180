# make run     crack a coarse plate, with only pip and a compiler
# make mfront  install TFEL, MGIS and OpenGeoSys in .conda, and compile the behaviours with mfront
# make paper   check that library with MTest and MGIS, and crack the paper's plates in OpenGeoSys
# make test    run all but the slow tests; ARGS="tests/case -k units" picks some
# make docs    build the manual as a site, in build/site
# make lint    check style, types and compiler warnings
# make mpi     add mpi4py, and petsc4py for the PETSc in PETSC_DIR (Debian's libpetsc-real-dev)
# make test-mpi      run the tests on several ranks, which `make test` skips
# make test-slow     run the tests that are marked slow
# make test-lowest   run a part of the tests with the lowest versions that pyproject.toml allows
# make test-installs install the last commit from a wheel, an sdist and git, and run it
# make test-aarch64  build for aarch64, and test the compiled code under qemu
# All but the last two make their environment if need be, and rebuild C++ that has changed.

PYTHON ?= python3
PETSC_DIR ?= /usr/lib/petsc
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CXX_FILES := $(shell find behaviours pyorch -name '*.[ch]pp' -o -name '*.[ch]xx' \
	| grep -v -e ^behaviours/src/ -e ^behaviours/include/)
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(CXX_FILES) \
	$(wildcard cmake/* behaviours/*.mfront behaviours/common/*)
LOWEST := $(VENV)/lowest
INSTALL_LOWEST := $(BIN)/python -m pip --python $(LOWEST)/bin/python install --quiet \
	--disable-pip-version-check --no-compile
CONDA_TOOL ?= $(firstword $(foreach tool,micromamba mamba conda,$(shell command -v $(tool))))
TFEL := .conda
WITH_TFEL := PATH="$(CURDIR)/$(TFEL)/bin:$$PATH" TFELHOME="$(CURDIR)/$(TFEL)"
MFRONT_LIBRARY := build/mfront/libOrthogonalSplits.so
PYTEST := -m pytest -n 2 --dist loadfile
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# Between them, these use every dependency.
LOWEST_TESTS := tests/install tests/mesh/test_mesh_files.py tests/mesh/test_mesh_dialects.py \
	tests/solver/test_solver_linear.py tests/report/test_report_pages.py \
	tests/results/test_measured_curves.py tests/case/test_case_mistakes.py \
	tests/prj/test_prj_reading.py tests/behaviour/test_against_easyfea.py \
	tests/behaviour/test_strength_projection.py::test_equal_eigenvalues_agree_with_a_cone_solver \
	tests/cli/test_commands.py::test_a_new_case_runs_and_cracks_the_plate \
	tests/cli/test_commands.py::test_bad_input_exits_with_2_and_writes_nothing \
	tests/sweep/test_sweep_runs.py::test_a_bad_case_costs_only_its_row

.PHONY: run mfront paper mpi test test-mpi docs test-slow test-lowest test-installs test-aarch64 lint clean
.PHONY: test-with-tfel test-without-tfel

run: $(VENV)/.run-installed
	$(BIN)/pyorch run tension-coarse -o results/tension-coarse --overwrite

mfront: $(MFRONT_LIBRARY) $(TFEL)/.installed
	@echo 'mfront has built $(MFRONT_LIBRARY). For the tools: $(notdir $(CONDA_TOOL)) activate ./$(TFEL)'

paper: mfront
	$(WITH_TFEL) $(ONE_THREAD) $(TFEL)/bin/python benchmarks/paper_route.py $(MFRONT_LIBRARY) results/paper-route

mpi: $(VENV)/.run-installed $(VENV)/.mpi-installed

# The slow tests are few and long, so they are dealt out one by one.
test: CHOSEN := -m "not slow"
test-slow: CHOSEN := --dist worksteal -m slow
test test-slow: export PYTEST_ARGS = $(PYTEST) $(CHOSEN) $(ARGS)

# Only a failure to make the environment leads to .venv. A behaviour that does not compile is an error.
test test-slow:
	@if [ -n "$(CONDA_TOOL)$(filter-out 0,$(PYORCH_REQUIRE_TFEL))" ] && $(MAKE) -s $(TFEL)/.made; \
	then $(MAKE) --no-print-directory test-with-tfel; \
	else [ -z "$(filter-out 0,$(PYORCH_REQUIRE_TFEL))" ] && $(MAKE) --no-print-directory test-without-tfel; fi

test-with-tfel: $(MFRONT_LIBRARY) $(TFEL)/.installed
	$(WITH_TFEL) $(ONE_THREAD) PYORCH_REQUIRE_TFEL=1 PYORCH_MFRONT_LIBRARY=$(MFRONT_LIBRARY) \
		$(TFEL)/bin/python $(PYTEST_ARGS)

test-without-tfel: $(VENV)/.test-installed
	$(ONE_THREAD) $(BIN)/python $(PYTEST_ARGS)
	@echo 'Left out: the tests with real MFront, MTest and MGIS. `make mfront` says what they need.'

# Ranks wait for each other many times a step, so other tests beside them would slow them greatly.
test-mpi: $(VENV)/.test-installed $(VENV)/.mpi-installed
	$(ONE_THREAD) PYORCH_TESTS_NEED_MPI=1 $(BIN)/python -m pytest $(or $(ARGS),tests/ranks)

test-lowest: $(LOWEST)/.installed
	$(ONE_THREAD) PYTHONDONTWRITEBYTECODE= $(LOWEST)/bin/python $(PYTEST) --disable-warnings \
		$(or $(ARGS),$(LOWEST_TESTS))

test-installs:
	PYTHON=$(PYTHON) .ci/check-installs $(ARGS)

test-aarch64:
	PYTHON=$(PYTHON) .ci/check-aarch64 $(ARGS)

lint: $(VENV)/.lint-installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)

docs: $(VENV)/.docs-installed
	rm -rf build/site
	$(BIN)/sphinx-build -q --fail-on-warning -c docs -d build/site/.doctrees . build/site
	@echo 'Open build/site/index.html in a browser.'

clean:
	rm -rf $(VENV) $(TFEL) build dist

$(TFEL)/.made: environment.yml
	@test -n "$(CONDA_TOOL)" || { echo 'TFEL and MGIS come from conda-forge, which needs micromamba,' \
		'mamba or conda on the PATH. See https://mamba.readthedocs.io, or install Miniforge.'; exit 2; }
	rm -rf $(TFEL)
	"$(CONDA_TOOL)" env create --quiet --yes --file environment.yml --prefix "$(CURDIR)/$(TFEL)"
	touch $@

$(TFEL)/.installed: $(BUILD_INPUTS) $(TFEL)/.made
	$(TFEL)/bin/python -m pip install --quiet --disable-pip-version-check --root-user-action ignore \
		--editable '.[ogs,cluster,test]'
	touch $@

$(MFRONT_LIBRARY): $(filter behaviours/% cmake/% CMakeLists.txt,$(BUILD_INPUTS)) $(TFEL)/.made
	$(WITH_TFEL) $(TFEL)/bin/cmake -S . -B $(@D) -DPYORCH_MFRONT=ON
	$(WITH_TFEL) $(TFEL)/bin/cmake --build $(@D) --parallel 2
	touch $@

# Debian's Python comes without ensurepip; the system's pip then seeds the environment.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("pyorch needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || { $(PYTHON) -m venv --clear --without-pip $(VENV) \
		&& $(PYTHON) -m pip --python $(BIN)/python install --quiet pip; }

# The installs are editable, so a change to Python needs no rebuild. Each includes the one above.
$(VENV)/.run-installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.test-installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(INSTALL) --editable '.[ogs,cluster,test]'
	touch $(VENV)/.run-installed $@

$(VENV)/.docs-installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(INSTALL) --editable '.[docs]'
	touch $(VENV)/.run-installed $@

$(VENV)/.lint-installed: $(BUILD_INPUTS) | $(BIN)/pip
	SKBUILD_CMAKE_DEFINE=PYORCH_WERROR=ON $(INSTALL) --editable '.[ogs,cluster,test,docs,lint]'
	touch $(VENV)/.run-installed $(VENV)/.test-installed $(VENV)/.docs-installed $@

# petsc4py must have the version of its PETSc, and a cached build may be for another.
# Before 3.20 it needs an old Cython and setuptools. It is a thin wrapper, and optimising it would
# take minutes.
$(VENV)/.mpi-installed: | $(VENV)/.run-installed
	@test -f $(PETSC_DIR)/include/petscversion.h || { echo 'There is no PETSc in $(PETSC_DIR):' \
		'apt install libpetsc-real-dev, or name yours, as in make mpi PETSC_DIR=/opt/petsc'; exit 2; }
	minor=$$(awk '$$2 == "PETSC_VERSION_MINOR" {print $$3}' $(PETSC_DIR)/include/petscversion.h) \
		&& $(INSTALL) wheel mpi4py $$([ $$minor -lt 20 ] && echo 'cython<3 setuptools<72' || echo cython setuptools) \
		&& PETSC_DIR=$(PETSC_DIR) CFLAGS="-O0 -g0" $(INSTALL) --no-build-isolation --no-deps \
		--no-cache-dir "petsc4py==3.$$minor.*"
	touch $@

# The build's own requirements are pinned too, so it runs in this environment and not apart.
$(LOWEST)/.installed: $(BUILD_INPUTS) .ci/lowest_versions.py | $(BIN)/pip
	$(BIN)/python -m venv --without-pip $(LOWEST)
	$(BIN)/python .ci/lowest_versions.py cluster test > $(LOWEST)/requirements.txt
	$(INSTALL_LOWEST) --requirement $(LOWEST)/requirements.txt $(if $(shell command -v cmake),,cmake)
	$(INSTALL_LOWEST) --no-build-isolation --no-deps --editable .
	touch $@
