import numpy as np
import pytest
from numpy.testing import assert_allclose

from gw6stream import Gw6Error
from gw6stream._bci.model import save_model
from gw6stream.bci import load_model
from tests.rigs.oddball import oddball, save_xdf, scored, signal


@pytest.fixture(scope="module")
def model(p300_model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "p300.json"
    save_model(p300_model, path)
    return load_model(str(path))


@pytest.fixture(scope="module")
def recording():
    return oddball(60, seed=2)


def test_a_file_is_scored_as_the_command_scores_it(model, p300_model, recording, tmp_path):
    found = model.score(save_xdf(recording, tmp_path / "run.xdf"), "Target", "NonTarget")
    expected = scored(p300_model, recording)
    assert_allclose(found.probabilities, expected.probabilities, atol=1e-6)
    assert found.labels.tolist() == [each.target for each in expected.scored]
    assert found.auroc > 0.7 and not found.dropped and set(found.files) == {"run.xdf"}
    with pytest.raises(Gw6Error, match="no option 'units'"):
        model.score(tmp_path / "run.xdf", 1, 2, units="uV")


def test_arrays_give_the_same_in_any_order_of_onsets_and_channels(model, p300_model, recording):
    expected, (stamps, samples) = scored(p300_model, recording), signal(recording)
    onsets = np.array([each.onset_s for each in expected.scored]) - stamps[0]
    found = model.probabilities(samples[:, ::-1], onsets[::-1], channels=model.channels[::-1])
    assert_allclose(found[::-1], expected.probabilities, atol=1e-6)
    first = round(onsets[20] * 128) - 3 * 128 - 1
    alone = model.probabilities(samples[first : first + 4 * 128 + 2], onsets[20] - first / 128)
    assert_allclose(alone, [expected.probabilities[20]], atol=1e-6)
    odd = model.probabilities(samples, [-5, np.nan, 1e9, onsets[3], onsets[3]])
    assert np.isnan(odd[:3]).all() and odd[3] == odd[4] > 0


def test_eeg_that_does_not_fit_is_refused(model, recording):
    samples = signal(recording)[1]
    for data, options, cause in [
        (samples.T, {}, "samples x 14 channels"),
        (samples, {"sfreq": 256}, "trained at 128 Hz"),
        (samples[:, 1:], {"channels": model.channels[1:]}, "AF3"),
        (samples * 1e-6, {}, "its unit"),
    ]:
        with pytest.raises(Gw6Error, match=cause):
            model.probabilities(data, [8.0], **options)
