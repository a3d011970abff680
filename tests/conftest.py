import os
import random

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Tests run in parallel processes, which BLAS threads would only slow down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def _own_folders(tmp_path_factory):
    """Settings, logs and recovery files never go to the real user's folders."""
    os.environ["LONGIMPUTE_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(autouse=True)
def _repeatable_seeds(monkeypatch):
    """An analysis that is given no seed draws the same one each time that its test runs."""
    monkeypatch.setattr("secrets.randbelow", random.Random(0).randrange)
