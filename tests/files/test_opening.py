"""Names with wildcards, the files of a recording, and a Raw in memory."""

import mne
import numpy as np
import pytest

from gw6stream import Gw6Error
from gw6stream._files import recording_files
from gw6stream._pipeline import open_files, open_recordings
from tests.rigs.files import at_samples, noise, saved, table, whole


def raw_array():
    codes = np.zeros(1280)
    codes[[300, 900]] = 7
    info = mne.create_info(["Fz", "Cz", "Pz", "STI 014"], 128, ["eeg"] * 3 + ["stim"])
    raw = mne.io.RawArray(np.c_[noise(1280, 3) * 1e-6, codes].T, info, verbose="error")
    return raw.set_annotations(mne.Annotations([5.0], [0.0], ["tone"]))


def test_a_raw_in_memory_is_read_as_it_now_stands():
    raw = raw_array().crop(1.0)
    raw.info["bads"] = ["Pz"]
    (recording,), launch = open_files([raw], {}, {"events": ["tone"]})
    assert at_samples(recording) == [(172, "7"), (512, "tone"), (772, "7")]
    np.testing.assert_allclose(whole(recording)[1][:, :2], noise(1280, 3)[128:, :2], atol=1e-3)
    assert "Pz as bad" in recording.notes[0]
    assert launch.source.file.paths == ["Raw 1"]


def test_raws_pool_but_not_with_themselves():
    raw, tone = raw_array(), {"events": ["tone"]}
    assert len(open_files([raw, raw.copy()], {}, tone)[0]) == 2
    with pytest.raises(Gw6Error, match="Raw 1 is given twice"):
        open_files([raw, raw], {}, tone)
    with pytest.raises(Gw6Error, match="a path or an MNE Raw, not ndarray"):
        open_files([raw.get_data()], {}, tone)


def test_wildcards_match_folders_and_files(tmp_path):
    text = table([["Fz", "Cz"], *noise(40, 2)])
    for folder in ("s[2]", "s[1]"):
        (tmp_path / folder).mkdir()
        saved(tmp_path / folder / "run1.csv", text)
    found = open_recordings([tmp_path / "s[?]" / "run*.csv"], {"sfreq": 128.0})
    assert [each.path.parent.name for each in found] == ["s[1]", "s[2]"]
    with pytest.raises(Gw6Error, match="There is no file"):
        open_recordings([tmp_path / "*.edf"], {})


def test_the_files_of_a_recording(tmp_path):
    parts = ["a_eeg.vhdr", "old.eeg", "a_eeg.vmrk", "a_events.tsv", "b.set", "b.fdt"]
    paths = [saved(tmp_path / name, "x") for name in [*parts, "recording.xdf"]]
    saved(paths[0], "[Common Infos]\r\nDataFile=old.eeg\r\nMarkerFile=a_eeg.vmrk\r\n")
    assert recording_files(paths[2]) == paths[:4]
    assert recording_files(paths[4]) == paths[4:6]
    assert recording_files(tmp_path) == paths[6:]
