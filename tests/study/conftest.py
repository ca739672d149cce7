import pytest


@pytest.fixture
def short_replays(monkeypatch):
    """For a test of steady runs in this process that reads no replay's figures."""
    monkeypatch.setattr("ecip.steady.replay.USUAL_REPLAY", 40)
