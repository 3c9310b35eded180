"""Missing outside data must not pass unseen where it is meant to be."""

import pytest
from shared_support import shared_data

SKIPS, FAILS = pytest.skip.Exception, pytest.fail.Exception


@pytest.mark.parametrize(
    ("ci", "folder", "expected"),
    [
        ("true", "shared", FAILS),
        ("true", "shared/data/beam", FAILS),
        ("true", "elsewhere", SKIPS),
        ("", "shared", SKIPS),
    ],
)
def test_absent_data(ci, folder, expected, tmp_path, monkeypatch):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setattr("shared_support.SHARED", tmp_path / "shared")
    (tmp_path / folder).mkdir(parents=True)
    with pytest.raises((SKIPS, FAILS), match="beam is not in") as caught:
        shared_data("beam")
    assert caught.type is expected
