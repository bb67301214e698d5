"""Files as real tools wrote them. Other readers give the reference values."""

import mne
import numpy as np
import pytest
import pyxdf

from tests.rigs.files import EPOC, counts, gaps, opened, whole

EXPECTED = {
    "eeglab-tutorial/eeglab_data.set": (128, 32, {"square": 80, "rt": 74}),
    "eegmmidb/S001R03.edf": (160, 64, {"T0": 15, "T1": 8, "T2": 7}),
    "eegmmidb/S001R04.edf": (160, 64, {"T0": 15}),
    "eegmmidb/S001R05.edf": (160, 64, {"T0": 15}),
    "epoc-faces/faces_houses.csv": (128, EPOC, {"3": 81, "4": 89}),
    "openvibe-p300/data_sample_8ch.gdf": (256, 8, {"33285": 100, "33286": 601}),
    "formats/emotivpro_v2.0.csv": (128, EPOC, {"marker": 10}),
    "formats/emotivpro.edf": (128, EPOC, {}),
    "formats/testbench.edf": (128, EPOC, {}),
    "formats/ssvep_example.xdf": (300, 7, {"Trial Started": 3, "1.4,2,10,12,15": 83}),
    "formats/minimal.xdf": (10, 3, {"Hello": 2, "LSL": 2}),
    "formats/clock_resets.xdf": (100, 8, {"XXX": 33}),
    "formats/test.vhdr": (1000, 26, {"Stimulus/S253": 2, "Stimulus/S255": 5}),
    "formats/test.bdf": (256, 16, {"254": 40, "255": 41}),
    "formats/openbci_v6.txt": (250, 8, {}),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_channels_rate_and_events(shared, name):
    sfreq, channels, events = EXPECTED[name]
    recording = opened(shared / "data" / name)
    assert recording.sfreq == sfreq
    assert channels in (recording.channels, len(recording.channels))
    assert counts(recording).items() >= events.items() if events else not recording.events
    assert bool(gaps(recording)) == ("clock_resets" in name)
    assert not [note for note in recording.notes if "--unit" in note]


@pytest.mark.parametrize(("day", "sfreq"), [("06", 128), ("13", 256)])
@pytest.mark.parametrize("run", [1, 2, 3, 4])
def test_epoc_x_runs_agree_with_mne(shared, day, sfreq, run):
    path = shared / f"data/epocx-p300/2023-10-{day}_run{run}_raw.fif"
    raw = mne.io.read_raw(path, verbose="error")
    recording = opened(path)
    assert (recording.sfreq, recording.channels) == (sfreq, EPOC)
    np.testing.assert_allclose(whole(recording)[1], raw.get_data("eeg").T * 1e6, rtol=1e-6)
    found = mne.find_events(raw, verbose="error")
    assert recording.events == [(sample / sfreq, str(code)) for sample, _, code in found]


@pytest.mark.parametrize("name", ["ssvep_example.xdf", "clock_resets.xdf"])
def test_xdf_agrees_with_pyxdf(shared, name):
    path = shared / "data/formats" / name
    streams = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    marks, eeg = sorted(streams, key=lambda stream: stream["info"]["type"] == ["EEG"])
    recording = opened(path)
    stamps, samples = whole(recording)
    np.testing.assert_array_equal(samples, eeg["time_series"][:, : samples.shape[1]])
    assert [event.name for event in recording.events] == [row[0] for row in marks["time_series"]]
    origins = marks["time_stamps"] - [event.time for event in recording.events]
    assert np.ptp(origins) < 0.001
    newest = np.diff(eeg["time_stamps"]) > 0.5 / recording.sfreq  # of each burst, if there are any
    assert abs(np.median((eeg["time_stamps"] - stamps)[:-1][newest]) - origins.mean()) < 0.002


def test_brainvision_events_go_by_their_numbers_too(shared):
    recording = opened(shared / "data/formats/test.eeg")
    assert recording.aliases["255"] == recording.aliases["S255"] == "Stimulus/S255"
    assert recording.aliases["R255"] == "Response/R255"
