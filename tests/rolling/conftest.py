import pytest


@pytest.fixture
def rough_outlook(monkeypatch):
    """For a test that reads no band or chance of an outlook. Its scenarios keep their mean."""
    monkeypatch.setattr("ecip.rolling.advice.outlook.scenario_count", lambda size: 5)
