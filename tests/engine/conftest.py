import pytest

from longimpute_gui.engine.numerics.means import working_covariance


@pytest.fixture
def converged(monkeypatch):
    """Newton's method goes on to the maximum, of which it otherwise stops short."""
    for tolerance in ("_ROUGH", "_LONG", "_CLOSE"):
        monkeypatch.setattr(working_covariance, tolerance, 1e-13)
