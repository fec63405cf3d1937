"""The tests run the binary that the variable COUNT_AS names, as scripts/test sets it."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def count_as():
    return os.environ.get("COUNT_AS", str(Path(__file__).parents[2] / "target/debug/count-as"))
