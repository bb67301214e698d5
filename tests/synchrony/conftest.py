import pytest

from gw6stream._synchrony import correlation


@pytest.fixture(scope="module", params=["numpy", "numba"])
def kernel(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(correlation.NO_NUMBA, str(int(request.param == "numpy")))
        if request.param == "numba":
            pytest.importorskip("numba")
        assert correlation.kernel().__module__.endswith(request.param)
        yield
