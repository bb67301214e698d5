"""What release 0.1.0 stored and offered, as make_samples.py kept it."""

import zipfile

import pytest

from tests.release import probes
from tests.release.probes import SAMPLES
from tests.rigs.wine import PATIENCE

probes.DEADLINE_S *= PATIENCE  # it also runs at the release, where it cannot import our rigs


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A copy of the release's runs, results, models and scores, for one module's tests."""
    folder = tmp_path_factory.mktemp("stored")
    with zipfile.ZipFile(SAMPLES / "stored.zip") as archive:
        archive.extractall(folder)
    return folder
