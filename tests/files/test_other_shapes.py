"""Files that are not a plain continuous recording: matrices, epochs, and tables of other things."""

import struct

import mne
import numpy as np
import pytest
from scipy.io import savemat

from gw6stream import Gw6Error
from gw6stream._pipeline import analyze_recordings, open_files
from tests.rigs.files import at_samples, gaps, noise, opened, saved, table, whole

SITES = ["Fz", "Cz", "Pz"]
EEG = noise(400, 3)
TRIG = np.where(np.isin(np.arange(400), [50, 300]), 2, 0)
EVENTS = [(50, "2"), (300, "2")]
EPOCHS = noise(4 * 3, 513).reshape(4, 3, 513)  # from -1.5 s to 2.5 s


@pytest.mark.parametrize(
    "variables",
    [
        {"y": EEG, "trig": TRIG, "fs": 128},
        {"data": {"X": EEG.T, "marker": TRIG, "sampling_rate": 128, "pos": EEG[:3]}},
        {"y": np.c_[np.arange(400) / 128, EEG, TRIG].T},
        {"eeg": EEG, "t": np.arange(400) / 128, "stim": TRIG},
    ],
    ids=["g.tec", "struct", "simulink", "time vector"],
)
def test_a_matlab_matrix(tmp_path, variables):
    pytest.importorskip("pymatreader")
    savemat(tmp_path / "a.mat", variables)
    recording = opened(tmp_path / "a.mat")
    assert (recording.sfreq, at_samples(recording)) == (128, EVENTS)
    np.testing.assert_allclose(whole(recording)[1], EEG, rtol=1e-6)


def test_a_matlab_file_that_leaves_a_question_open(tmp_path):
    pytest.importorskip("pymatreader")
    path = tmp_path / "a.mat"
    savemat(path, {"a": EEG, "b": EEG * 2, "labels": np.array(SITES, dtype=object)})
    with pytest.raises(Gw6Error, match=r"a, b\. Choose one with --stream"):
        opened(path)
    with pytest.raises(Gw6Error, match="--sfreq"):
        opened(path, stream="b")
    assert opened(path, stream="b", sfreq=128.0).channels == SITES
    savemat(path, {"trials": EPOCHS})
    with pytest.raises(Gw6Error, match="holds epochs"):
        opened(path)


def test_a_matlab_7_3_set(tmp_path):
    h5py = pytest.importorskip("h5py")
    fields = {"data": EEG, "srate": 128, "nbchan": 3, "pnts": 400, "trials": 1, "xmin": 0}
    with h5py.File(tmp_path / "a.set", "w", userblock_size=512) as file:
        for name, value in fields.items():
            file[name] = np.atleast_2d(value).astype(float)
        for name in ("chanlocs", "event"):
            file[name] = np.zeros(2, np.uint64)
            file[name].attrs["MATLAB_empty"] = 1
        for variable in file.values():
            variable.attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    np.testing.assert_allclose(whole(opened(tmp_path / "a.set"))[1], EEG, rtol=1e-6)


def test_a_gdf_with_no_event_table(tmp_path):
    head = b"GDF 1.25" + b"X X".ljust(160) + b"2020010100000000" + struct.pack("<q", 1024)
    head += bytes(44) + struct.pack("<qIII", 400, 1, 128, 3)
    head += b"".join(site.encode().ljust(16) for site in SITES) + b" " * 240 + b"uV      " * 3
    head += struct.pack("<6d6q", *([-1000] * 3 + [1000] * 3) * 2) + b" " * 240
    head += struct.pack("<6I", 1, 1, 1, 3, 3, 3) + bytes(96)
    recording = opened(saved(tmp_path / "a.gdf", head + EEG.astype("<i2").tobytes()))
    assert (recording.sfreq, recording.channels, recording.events) == (128, SITES, [])
    np.testing.assert_allclose(whole(recording)[1], EEG.astype(int), atol=1e-3)


def epochs_file(path, stop=513):
    events = np.c_[1000 * np.arange(1, 5), [0] * 4, [1, 1, 2, 1]]
    info = mne.create_info(SITES, 128, "eeg")
    with mne.use_log_level("error"):
        epochs = mne.EpochsArray(EPOCHS[..., :stop] / 1e6, info, events, -1.5, {"a": 1, "b": 2})
        if path.suffix == ".csv":
            epochs.to_data_frame().to_csv(path, index=False)
        else:
            (epochs.export if path.suffix == ".set" else epochs.save)(path)
    return path


@pytest.mark.parametrize("name", ["a-epo.fif", "a.set", "a.csv"])
def test_epochs_that_are_long_enough_are_analyzed(tmp_path, name):
    (recording,), launch = open_files([epochs_file(tmp_path / name)], {}, {"events": ["a"]})
    stamps, samples = whole(recording)
    np.testing.assert_allclose(samples, np.hstack(list(EPOCHS)).T, atol=1e-3)
    assert gaps(recording) == [513, 1026, 1539]
    assert [event.name for event in recording.events] == ["a", "a", "b", "a"]
    assert [event.time for event in recording.events] == pytest.approx(stamps[192::513])
    assert analyze_recordings([recording], launch).conditions["a"].n_trials == 3


def test_short_epochs_are_called_that_and_the_advice_works(tmp_path):
    path = epochs_file(tmp_path / "a-epo.fif", 321)
    with pytest.raises(Gw6Error, match=r"only epochs: 4 pieces of 2.5 s.*--epoch -1 0.86"):
        open_files([path], {}, {"events": ["a"]})
    fitted = open_files([path], {}, {"events": ["a"], "epoch_s": [-1, 0.86]})
    assert analyze_recordings(*fitted).conditions["a"].n_trials == 3


def test_a_table_of_short_pieces_gets_no_advice_that_cannot_work(tmp_path):
    rows = [[i / 128 + i // 100 * 9, *EEG[i], "ab"[i // 100 % 2]] for i in range(400)]
    path = saved(tmp_path / "a.csv", table([["Time:128Hz", *SITES, "Label"], *rows]))
    with pytest.raises(Gw6Error, match=r"4 pieces of 0.78 s.*continuous recording\.$"):
        open_files([path], {}, {"events": ["a"]})


def test_an_average_and_a_missing_part_are_named(tmp_path):
    with mne.use_log_level("error"):
        info = mne.create_info(SITES, 128, "eeg")
        mne.EvokedArray(EEG.T / 1e6, info).save(tmp_path / "a-ave.fif")
        mne.io.RawArray(EEG.T / 1e6, info).export(tmp_path / "b.vhdr")
    (tmp_path / "b.eeg").unlink()
    for name, message in [("a-ave.fif", "holds averages"), ("b.vhdr", r"needs b\.eeg")]:
        with pytest.raises(Gw6Error, match=message):
            opened(tmp_path / name)


TIMES = np.arange(2, 42, 2.0)
WIDE = EEG.T.tolist()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (WIDE, "transposed"),
        ([[site, *row] for site, row in zip(SITES, WIDE, strict=True)], "transposed"),
        ([["Time", *np.arange(400) / 128], *([s, *WIDE[0]] for s in SITES)], "transposed"),
        ([["onset", "duration", "value"], *([t, 0, 1] for t in TIMES)], "--events-table"),
        ([["TimeStamp", "Code"], *([1.7e9 + t, "tone"] for t in TIMES)], "--events-table"),
        (
            [["time", "rt", "key", "stimulus"], *([t, t / 9, 3, t % 3 + 1] for t in TIMES)],
            "markers",
        ),
        ([["A", ["target", "nontarget"][t % 4 == 0], t] for t in TIMES.tolist()], "markers"),
    ],
)
def test_a_table_that_is_something_else_is_called_that(tmp_path, rows, message):
    with pytest.raises(Gw6Error, match=message):
        opened(saved(tmp_path / "a.csv", table(rows)), sfreq=128.0)


def test_a_rate_behind_a_row_of_dots(tmp_path):
    text = "samplerate..= 128.000\n" + table([SITES, *EEG])
    assert opened(saved(tmp_path / "a.csv", text)).sfreq == 128
