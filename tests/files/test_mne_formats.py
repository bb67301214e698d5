import mne
import numpy as np
import pytest

from gw6stream._errors import Gw6Error
from tests.rigs.files import at_samples, edf, gaps, noise, opened, saved, whole

EEG = noise(1280, 2).round()
SIGNALS = {"EEG Cz": EEG[:, 0], "Pz..": EEG[:, 1]}


def fif(path, scale=1e-6, annotations=None):
    codes = np.zeros(1280)
    codes[500:520], codes[520:530] = 3, 2
    info = mne.create_info(["Cz", "Pz", "eye", "STI 014"], 128, ["eeg", "eeg", "eog", "stim"])
    info["bads"] = ["Pz"]
    data = np.c_[EEG * scale, EEG[:, 0], codes].T
    raw = mne.io.RawArray(data, info, first_samp=1000, verbose="error")
    raw.set_annotations(annotations).save(path, verbose="error")
    return path


def test_annotations_and_a_stim_channel_with_breaks_as_gaps(tmp_path, capfd):
    names = ["go", "go", "3", "boundary", "BAD_ACQ_SKIP"]
    annotations = mne.Annotations([1, 1, 500 / 128, 6, 8], [0, 0, 0, 0, 1], names)
    recording = opened(fif(tmp_path / "a.fif", annotations=annotations))
    assert (recording.channels, recording.ignored) == (["Cz", "Pz"], ["eye", "STI 014"])
    assert at_samples(recording) == [(128, "go"), (128, "go"), (500, "3"), (520, "2")]
    assert gaps(recording) == [768, 1023]
    assert "marks Pz as bad" in recording.notes[0]
    assert capfd.readouterr() == ("", "")


def test_microvolts_stored_as_volts(tmp_path):
    path = fif(tmp_path / "a.fif", scale=1)
    recording = opened(path)
    np.testing.assert_allclose(whole(recording)[1], EEG, rtol=1e-6)
    assert any("declared as V" in note and "read as µV" in note for note in recording.notes)
    np.testing.assert_allclose(whole(opened(path, unit="V"))[1], EEG * 1e6, rtol=1e-6)


@pytest.mark.parametrize("unit", ["uV", "", "V", "mV", "emotiv"])
def test_edf_whatever_unit_it_claims(tmp_path, unit):
    path = saved(tmp_path / "a.EDF", edf(SIGNALS, 10, unit=unit))
    np.testing.assert_allclose(whole(opened(path))[1], EEG, rtol=1e-6)
    np.testing.assert_allclose(whole(opened(path, unit="mV"))[1], EEG * 1000, rtol=1e-6)


def test_emotiv_edf_markers_flags_and_lost_samples(tmp_path):
    index = np.arange(1280)
    side = {"COUNTER": (index + 5 * (index >= 700)) % 129, "INTERPOLATED": index == 9}
    side["MARKER"] = 7 * (index // 4 == 50)
    recording = opened(saved(tmp_path / "a.edf", edf(side | SIGNALS, 10)))
    assert (recording.channels, at_samples(recording)) == (["Cz", "Pz"], [(200, "7")])
    assert (recording.interpolated.tolist(), gaps(recording)) == ([9 / 128], [700])


def test_signals_at_other_rates_do_not_resample_the_eeg(tmp_path):
    others = {"Mic": np.ones(5120), "Marker": 4 * (np.arange(640) == 100)}
    recording = opened(saved(tmp_path / "a.edf", edf(SIGNALS | others, 10)))
    assert (recording.sfreq, at_samples(recording)) == (128, [(200, "4")])
    np.testing.assert_allclose(whole(recording)[1], EEG, rtol=1e-6)


def test_the_users_rate_moves_the_events_with_the_samples(tmp_path):
    recording = opened(
        fif(tmp_path / "a.fif", annotations=mne.Annotations(1, 0, "go")), sfreq=256.0
    )
    assert (recording.duration_s, at_samples(recording)[:2]) == (5, [(128, "go"), (500, "3")])


def test_a_cut_edf_opens_with_a_note(tmp_path):
    recording = opened(saved(tmp_path / "a.edf", edf(SIGNALS, 10)[:-700]))
    assert (len(whole(recording)[0]), recording.duration_s) == (1024, 8)
    assert "8 of its 10" in recording.notes[0]


def test_pauses_in_edf_plus_are_refused(tmp_path):
    even = saved(tmp_path / "even.edf", edf(SIGNALS, 10, record_onsets=range(10)))
    assert opened(even).duration_s == 10
    paused = saved(tmp_path / "a.edf", edf(SIGNALS, 10, record_onsets=[*range(9), 60]))
    with pytest.raises(Gw6Error, match="discontinuous"):
        opened(paused)
