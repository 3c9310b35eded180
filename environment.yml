# The real tools, which pip cannot install. `make mfront` makes this environment in .conda.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - mfront=5.1
  - mgis=3.1
  - cmake>=3.20
  - pip
