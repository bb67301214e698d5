import contextlib

import pytest

from tests.rigs.supervision import supervised


@pytest.fixture
def starting(tmp_path):
    """Makes a run from settings. Its nodes are still loading."""
    with contextlib.ExitStack() as stack:
        yield lambda **settings: stack.enter_context(supervised(tmp_path, **settings))


@pytest.fixture
def running(starting):
    """Makes a run from settings. Its nodes are ready and connected."""

    def make(**settings):
        run = starting(**settings)
        run.connect()
        return run

    return make
