"""One set of rules for columns and units: the same samples as a table, XDF, FIF and a stream."""

import mne
import numpy as np
import pytest

from gw6nodes._transport.protocol import SourceOrders
from gw6stream import Gw6Error
from gw6stream._files import XdfWriter
from gw6stream._intake import Declared, StreamColumns, microvolts_per
from gw6stream._settings import Listen
from tests.rigs.files import at_samples, info_xml, noise, opened, saved, table, whole

N, SFREQ = 750, 250
STEPS = np.arange(N)
EEG = noise(N, 16, level=8000)
WOBBLE = noise(N, 3)[::-1] / 20
CODES = np.where(np.isin(STEPS, [300, 600]), 5, 0)
UNIX = 1.7e9 + STEPS / SFREQ
UNICORN = np.c_[EEG[:, :8], WOBBLE / 100, WOBBLE * 5, [60] * N, STEPS + 5000, [1] * N]


def brainflow(n_eeg, step):
    motion = np.repeat(WOBBLE[::10] / 100, 10, axis=0)
    return np.c_[
        STEPS * step % 256, EEG[:, :n_eeg], motion, [192] * N, np.zeros((N, 9)), UNIX, CODES
    ]


# The columns, which of them are electrodes, and whether one holds markers.
SOURCES = {
    "unicorn": (UNICORN, range(8), False),
    "unicorn through brainflow": (np.c_[UNICORN, UNIX, CODES], range(8), True),
    "cyton": (brainflow(8, 1), range(1, 9), True),
    "cyton with no marker column": (brainflow(8, 1)[:, :-1], range(1, 9), False),
    "daisy": (brainflow(16, 2), range(1, 17), True),
    "24 columns of one's own": (np.c_[STEPS, noise(N, 21), UNIX, CODES], range(1, 22), True),
    "17 electrodes": (noise(N, 17), range(17), False),
    "a trigger that rests at 255": (np.c_[EEG[:, :4], np.where(CODES, 5, 255)], range(4), True),
    "an accelerometer and a flag": (np.c_[EEG[:, :4], WOBBLE / 100, STEPS % 2], range(4), False),
    "a flat electrode": (np.c_[EEG[:, :2], np.zeros(N), EEG[:, 2:4]], range(5), False),
    "steep drift": (EEG[:, :6] + 500 * STEPS[:, None], range(6), False),
}


def as_xdf(path, values, **described):
    writer = XdfWriter(path / "a.xdf")
    xml = info_xml("amp", "EEG", [""] * values.shape[1], SFREQ, "double64", **described)
    writer.write(writer.stream(xml), STEPS / SFREQ, values)
    writer.close()
    return path / "a.xdf"


def as_fif(path, values):
    info = mne.create_info(values.shape[1], SFREQ, "eeg")
    raw = mne.io.RawArray(values.T, info, verbose="error")
    raw.save(path / "a_raw.fif", fmt="double", verbose="error")
    return path / "a_raw.fif"


def as_table(path, values):
    return saved(path / "a.csv", table(values.tolist(), "\t"))


def as_pandas_writes(path, values):
    rows = ([index, *row] for index, row in enumerate(values.tolist()))
    return saved(path / "a.csv", table([["", *range(values.shape[1])], *rows]))


def stream(values, stated="", gain="", first=SFREQ, **settings):
    width = values.shape[1]
    declared = Declared("It", [""] * width, (), [stated] * width, [gain] * width)
    return StreamColumns(declared, Listen(**settings), SFREQ, [values[:first]] if first else [])


def played(columns, values, size=7):
    stamps = np.arange(len(values)) / SFREQ
    parts = [
        columns.microvolts(stamps[i:][:size], values[i:][:size])
        for i in range(0, len(values), size)
    ]
    np.testing.assert_array_equal(np.concatenate([part[0] for part in parts]), stamps)
    return np.concatenate([part[1] for part in parts])


@pytest.mark.parametrize("save", [as_table, as_pandas_writes, as_xdf, as_fif])
@pytest.mark.parametrize("source", SOURCES)
def test_unlabelled_columns_in_a_file(tmp_path, source, save):
    values, electrodes, has_markers = SOURCES[source]
    recording = opened(save(tmp_path, values), sfreq=float(SFREQ))
    np.testing.assert_allclose(whole(recording)[1], values[:, electrodes], rtol=1e-6)
    assert at_samples(recording) == [(300, "5"), (600, "5")] * has_markers


@pytest.mark.parametrize("source", SOURCES)
def test_unlabelled_columns_in_a_stream(source):
    values, electrodes, _ = SOURCES[source]
    values = values.astype(np.float32)
    np.testing.assert_array_equal(played(stream(values), values), values[:, electrodes])


def test_a_stream_that_is_silent_at_first_is_judged_later():
    assert stream(UNICORN, first=0).columns.picks == list(range(8))
    values = np.c_[noise(10 * SFREQ, 4), np.arange(10 * SFREQ)]
    columns = stream(values, first=0)
    played(columns, values, SFREQ)
    assert "--exclude Ch5" in columns.notes[0]


def test_a_flag_is_known_by_its_label():
    declared = Declared("It", ["Cz", "Pz", "EEG.SaturationFlag"])
    assert StreamColumns(declared, Listen(), SFREQ).columns.channels == ["Cz", "Pz"]


@pytest.mark.parametrize("save", [as_table, as_xdf, as_fif])
def test_the_user_names_the_electrodes_or_all_columns(tmp_path, save):
    values = np.c_[STEPS, EEG[:, :3], CODES]
    path = save(tmp_path, values)
    for labels in (["Fz", "-", "Pz"], ["-", "Fz", "-", "Pz", "Trigger"]):
        recording = opened(path, sfreq=float(SFREQ), labels=labels)
        assert recording.channels == stream(values, labels=labels).columns.channels == ["Fz", "Pz"]
        np.testing.assert_allclose(whole(recording)[1], values[:, [1, 3]], rtol=1e-6)
        assert at_samples(recording) == [(300, "5"), (600, "5")]
    with pytest.raises(Gw6Error, match=r"gives 2 name.*5 columns, of which 3"):
        opened(path, sfreq=float(SFREQ), labels=["Fz", "Cz"])


@pytest.mark.parametrize("declared", ["V", "mV", "uV", ""])
@pytest.mark.parametrize("actual", [1e6, 1e3, 1.0, 1e-6])
def test_a_plainly_wrong_or_absent_unit_is_mended_with_a_note(tmp_path, declared, actual):
    values = EEG[:, :4] / actual
    recording, live = opened(as_xdf(tmp_path, values, unit=declared)), stream(values, declared)
    for samples in (whole(recording)[1], played(live, values, 25)):
        np.testing.assert_allclose(samples, EEG[:, :4], rtol=1e-6)
    assert bool(recording.notes) == bool(live.notes) == (microvolts_per(declared) != actual)


@pytest.mark.parametrize(
    "added",
    [200.0 * STEPS, 5e4 * np.sin(STEPS / 400), 1e4 * np.sin(2 * np.pi * 50 * STEPS / SFREQ)],
    ids=["ramp", "sway", "hum"],
)
def test_drift_and_hum_do_not_overrule_a_declared_unit(tmp_path, added):
    true = EEG[:, :4] + added[:, None]
    recording = opened(as_xdf(tmp_path, true / 1e6, unit="V"))
    np.testing.assert_allclose(whole(recording)[1], true, atol=0.1)
    assert recording.notes == []


@pytest.mark.parametrize("size", [1, 50])
def test_a_flat_start_does_not_fix_the_unit(size):
    true = np.r_[np.zeros((N, 4)), EEG[:, :4]]
    np.testing.assert_allclose(played(stream(true / 1e6), true / 1e6, size), true, rtol=1e-6)


def test_a_faint_start_is_put_right_and_a_confirmed_unit_stays():
    loud = noise(4 * SFREQ, 4)
    values = np.r_[loud / 1000, loud, loud, loud / 1000]
    columns = stream(values, "uV")
    np.testing.assert_allclose(played(columns, values)[2 * len(loud) :], values[2 * len(loud) :])
    assert ["unlike EEG" in note or "judged again" in note for note in columns.notes] == [True] * 2


def test_a_quiet_or_wild_stretch_does_not_overrule_a_declared_unit(tmp_path):
    quiet = np.r_[noise(SFREQ, 4) / 500, noise(2 * SFREQ, 4)]
    np.testing.assert_allclose(played(stream(quiet, "uV"), quiet), quiet, rtol=1e-6)
    wild = np.r_[noise(20 * SFREQ, 4) * 1000, noise(6 * SFREQ, 4)]
    np.testing.assert_allclose(whole(opened(as_fif(tmp_path, wild / 1e6)))[1], wild, rtol=1e-6)


def test_a_restarted_source_reads_the_columns_as_before():
    values = np.c_[STEPS, EEG[:, :4] / 1e6]
    played(before := stream(values), values)
    orders = SourceOrders.model_validate_json(
        SourceOrders(columns=before.settled).model_dump_json()
    )
    after = StreamColumns(Declared("It", [""] * 5), Listen(), SFREQ, settled=orders.columns)
    np.testing.assert_allclose(played(after, values[:3]), EEG[:3, :4], rtol=1e-6)


def test_scaling_factor_and_the_free_scale(tmp_path):
    counts = np.rint(EEG[:, :4] * 2)
    path = as_xdf(tmp_path, counts, unit="uV</unit><scaling_factor>0.5</scaling_factor><unit>")
    for options, factor in [({}, 0.5), ({"unit": "mV"}, 500), ({"scale": 0.02235}, 0.02235)]:
        live = stream(counts, "uV", "0.5", **options)
        for samples in (whole(opened(path, **options))[1], played(live, counts)):
            np.testing.assert_allclose(samples, counts * factor, rtol=1e-6)
    with pytest.raises(Gw6Error, match="not both"):
        opened(path, unit="uV", scale=2.0)
