"""Outside data, which is read where it lies: in the folder `shared` beside the repository."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared"


def shared_data(name):
    """The folder or file `name` in shared/data. CI must not skip it on a machine with `shared`."""
    path = SHARED / "data" / name
    if path.is_file() or any(path.glob("*")):
        return path
    reason = f"the outside data {name} is not in {path.parent}"
    if os.environ.get("CI") == "true" and SHARED.exists():
        pytest.fail(reason)
    pytest.skip(reason)
