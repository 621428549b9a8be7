"""Set-up shared by the unit tests, the docstring examples and the notebooks."""

import os

import pytest
from hypothesis import settings

# Workers and kernels inherit this. Side by side, their linear algebra threads only fight for cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")

pytest_plugins = ["pytester", "tools.nbval_sweep"]

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _patient_checks(monkeypatch):
    """Keep a busy machine from making an answer too slow to check."""
    monkeypatch.setattr("mclib.ui.supervision.LIMIT_SECONDS", 200)
    monkeypatch.setattr("mclib.ui.supervision.QUIET_SECONDS", 200)
