name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the libraries of gmsh, and PETSc
        run: >-
          sudo apt-get update && sudo apt-get install --yes --no-install-recommends
          libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1
          libpetsc-real-dev
      - name: Put the runner's conda on the PATH, for TFEL and MGIS
        run: echo "$CONDA/condabin" >> "$GITHUB_PATH"
      - run: .ci/run
