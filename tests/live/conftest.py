import pytest

from tests.live.harness import offline, write_table
from tests.report.browser import browser, errors, page  # noqa: F401


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """A recording of 30 trials in 82 s."""
    return write_table(tmp_path_factory.mktemp("table") / "eeg.csv", 30)


@pytest.fixture(scope="session")
def undisturbed(table):
    return offline(table)
