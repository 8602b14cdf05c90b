"""Seeds for Hypothesis, and the false-alarm budget of the Monte Carlo tests."""

import gc

import pytest
from hypothesis import HealthCheck, settings

from amsproof.cli import main

SUITE_FALSE_ALARM = 1e-3
MONTE_CARLO_TESTS = 1000  # the most that the budget covers

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
gc.set_threshold(20_000)  # SymPy's caches make each full collection slow


@pytest.fixture(scope="session")
def false_alarm():
    """The chance that one test may fail on right code, were its seed drawn afresh."""
    return SUITE_FALSE_ALARM / MONTE_CARLO_TESTS


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def whole_run():
    """One run of every claim, and the derivations that it made."""
    from amsproof import claims
    from amsproof.claims import examination

    derive, made = examination.derive, {}

    def noted(claim, goals):
        made[claim.id, tuple(goals)] = found = derive(claim, goals)
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(examination, "derive", noted)
        return claims.verify(), made


@pytest.fixture
def verified(whole_run):
    return dict(whole_run[0])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "whole_run" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("whole_run"))
    # The notebooks are slow, and at the end they would leave one core idle.
    items.sort(key=lambda item: item.path.name != "test_notebooks.py")
    spenders = sum("false_alarm" in getattr(item, "fixturenames", ()) for item in items)
    if spenders > MONTE_CARLO_TESTS:
        raise pytest.UsageError(f"{spenders} Monte Carlo tests exceed the false-alarm budget")
