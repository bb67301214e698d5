import pytest

from tests.rigs.devices import rig


@pytest.fixture(scope="session")
def built_uno(tmp_path_factory):
    return rig.build_uno(tmp_path_factory.mktemp("uno"))


@pytest.fixture
def uno(built_uno):
    with rig.Uno(*built_uno) as board:
        yield board
