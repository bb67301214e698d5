import pytest

from tests.rigs.browser import (
    browser,  # noqa: F401
    errors,  # noqa: F401
    page,  # noqa: F401
)
from tests.rigs.live import offline, write_table


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """A recording of 30 trials in 82 s."""
    return write_table(tmp_path_factory.mktemp("table") / "eeg.csv", 30)


@pytest.fixture(scope="session")
def undisturbed(table):
    return offline(table)
