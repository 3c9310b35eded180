import pytest


@pytest.fixture(autouse=True)
def no_overview(monkeypatch):
    """These tests make many tiny runs, whose pictures would take longer than their solves."""
    monkeypatch.setattr("pyorch._report.draw_overview", lambda results, path: path.touch())
