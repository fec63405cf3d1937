"""The tests run the binary that the variable COUNT_AS names, as scripts/test sets it."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def count_as():
    return os.environ.get("COUNT_AS", str(Path(__file__).parents[2] / "target/debug/count-as"))


@pytest.fixture
def command(count_as, monkeypatch):
    """Has the package run that binary, and find a grounder itself."""
    monkeypatch.setenv("COUNT_AS", count_as)
    monkeypatch.delenv("COUNT_AS_GROUNDER", raising=False)
