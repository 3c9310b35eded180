# make run    crack a coarse plate
# make test   run the tests; ARGS="tests/case -k units" picks some
# make lint   check style, types and compiler warnings
# Each makes the environment .venv if need be, and rebuilds the C++ when it has changed.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CXX_FILES := $(shell find behaviours pyorch -name '*.[ch]pp' -o -name '*.[ch]xx' \
	| grep -v -e ^behaviours/src/ -e ^behaviours/include/)
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(CXX_FILES) \
	$(wildcard cmake/* behaviours/*.mfront behaviours/common/*)

.PHONY: run test lint clean

run: $(VENV)/.run-installed
	$(BIN)/pyorch run tension-coarse -o results/tension-coarse --overwrite

test: $(VENV)/.test-installed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.lint-installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)

clean:
	rm -rf $(VENV) build dist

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

$(VENV)/.lint-installed: $(BUILD_INPUTS) | $(BIN)/pip
	SKBUILD_CMAKE_DEFINE=PYORCH_WERROR=ON $(INSTALL) --editable '.[ogs,cluster,test,lint]'
	touch $(VENV)/.run-installed $(VENV)/.test-installed $@
