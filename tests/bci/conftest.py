import pytest

from tests.rigs.oddball import oddball, trained


@pytest.fixture(scope="session")
def calibration():
    return oddball(400)


@pytest.fixture(scope="session")
def later():
    return oddball(300, seed=1)


@pytest.fixture(scope="session")
def p300_model(calibration):
    return trained(calibration)
