"""What release 0.1.0 stored and offered, as make_samples.py kept it."""

import zipfile

import pytest

from tests.release.probes import SAMPLES


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A copy of the release's runs, results, models and scores, for one module's tests."""
    folder = tmp_path_factory.mktemp("stored")
    with zipfile.ZipFile(SAMPLES / "stored.zip") as archive:
        archive.extractall(folder)
    return folder
