"""`gw6` on MNE Epochs."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from gw6stream import Gw6Error, gw6
from gw6stream.bci import GW6Features

DATA_UV = np.random.default_rng(0).normal(0, 15, (4, 8, 513))


def epochs(types=("eeg",) * 7 + ("eog",)):
    info = mne.create_info(list("ABCDEFGH"), 128.0, list(types))
    info["bads"] = ["A"]
    return mne.EpochsArray(DATA_UV * 1e-6, info, tmin=-1.5, verbose="error")


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_the_good_eeg_channels_are_cut_around_the_onset_in_microvolts(method):
    expected = gw6(DATA_UV[:, 1:7, 192 - 144 :][..., :418], 128, method=method)
    for found in (gw6(epochs(), method=method), gw6(epochs(), 128, method=method)):
        assert found.method == method
        assert_allclose(found.sync2, expected.sync2, atol=1e-6)
        assert_allclose(found.erp_uv, expected.erp_uv, atol=1e-6)


def test_features_take_them_too():
    expected = GW6Features(128).transform(DATA_UV[:, 1:7, 48:466])
    assert_allclose(GW6Features(128).fit_transform(epochs()), expected, atol=1e-6)


def test_the_span_that_an_error_asks_for_is_enough():
    with pytest.raises(Gw6Error, match=r"tmin=-1\.13 and tmax=2\.14"):
        gw6(epochs().crop(-1, 2))
    assert_allclose(gw6(epochs().crop(-1.13, 2.14)).sync1, gw6(epochs()).sync1)


def test_what_does_not_fit_is_named():
    with pytest.raises(Gw6Error, match="at 128 Hz, and sfreq says 256"):
        gw6(epochs(), 256)
    with pytest.raises(Gw6Error, match="no good channel"):
        gw6(epochs(["misc"] * 8))
    with pytest.raises(Gw6Error, match="needs its sampling rate"):
        gw6(DATA_UV)
    with pytest.raises(Gw6Error, match="method"):
        gw6(epochs(), method="white")
