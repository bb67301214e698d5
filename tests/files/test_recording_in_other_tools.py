"""What EEGLAB, load_xdf, MNELAB and our own reader make of a run's recording."""

import numpy as np
import pytest
import pyxdf

from gw6nodes._transport.protocol import Marker
from gw6nodes._transport.streams import Signal, Streams, marker_sample
from gw6stream._files import XdfWriter
from gw6stream._files.xdf.streams import list_streams
from gw6stream._settings import Launch
from tests.rigs.files import gaps, opened, whole
from tests.rigs.recordings import CODES, IMPORTERS, by_eeglab_rules, record

CHANNELS = ["Cz", "Pz"]
NAMES = ["Target", "NonTarget", "3", "mot: «é», 2"]
LOSSES = {
    "none": [],
    "one sample": [(700, 1)],
    "two seconds": [(2000, 256)],
    "a minute": [(2000, 60 * 128)],
    "many": [(start, 1 + start % 7) for start in range(301, 11_000, 170)],
}


def run(losses, true_sfreq=128.0, n_samples=12_000):
    """Each sample holds its own number, and each marker is on a sample that was not lost."""
    numbers = np.arange(n_samples)
    for start, count in losses:
        numbers = numbers[(numbers < start) | (numbers >= start + count)]
    stamps = 5000 + numbers / true_sfreq
    marked = np.arange(100, len(numbers), 211)
    events = [(stamps[at], NAMES[index % len(NAMES)]) for index, at in enumerate(marked)]
    return stamps, np.c_[numbers, -numbers], events, numbers[marked]


def assert_right(imported, events, marked):
    found = [(at, name) for at, name in imported.events if name != "boundary"]
    assert [name for _, name in found] == [name for _, name in events]
    np.testing.assert_allclose(imported.samples[[at for at, _ in found], 0], marked, atol=1e-3)


@pytest.mark.parametrize("importer", IMPORTERS)
@pytest.mark.parametrize("losses", LOSSES)
def test_each_marker_is_one_event_with_its_name_on_its_sample(tmp_path, importer, losses):
    stamps, samples, events, marked = run(LOSSES[losses], true_sfreq=128.1)
    imported = importer(record(tmp_path / "a.xdf", CHANNELS, 128.0, stamps, samples, events))
    assert_right(imported, events, marked)
    missing = np.isnan(imported.samples[:, 0])
    assert missing.sum() == sum(count for _, count in LOSSES[losses])
    edges = [at for at, name in imported.events if name == "boundary"]
    assert edges == (np.flatnonzero(np.diff(missing)) + 1).tolist()


def test_gaps_of_odd_lengths_do_not_add_up_to_a_shift(tmp_path):
    stamps, samples, _, _ = run([])
    stamps += np.arange(len(stamps)) // 300 * 2.4 / 128
    path = record(tmp_path / "a.xdf", CHANNELS, 128.0, stamps, samples, [])
    places = np.flatnonzero(np.isfinite(by_eeglab_rules(path).samples[:, 0]))
    assert np.abs(places - (stamps - stamps[0]) * 128).max() <= 0.5


def test_a_gap_of_hours_is_left_open_and_eeglab_is_still_right(tmp_path):
    stamps, samples, events, marked = run([])
    late = stamps[6000]
    stamps[6000:] += 7200
    events = [(onset + 7200 * (onset >= late), name) for onset, name in events]
    imported = by_eeglab_rules(record(tmp_path / "a.xdf", CHANNELS, 128.0, stamps, samples, events))
    assert_right(imported, events, marked)
    assert len(imported.samples) == len(stamps)
    assert (6000, "boundary") in imported.events


@pytest.mark.parametrize("importer", IMPORTERS)
def test_a_restarted_recorder_fills_what_it_missed(tmp_path, importer):
    stamps, samples, events, marked = run([(3000, 300)])
    path = record(tmp_path / "a.xdf", CHANNELS, 128.0, stamps[:3000], samples[:3000], events[:9])
    record(path, CHANNELS, 128.0, stamps[3000:], samples[3000:], events)
    assert_right(importer(path), events, marked)


@pytest.mark.parametrize("importer", IMPORTERS)
def test_the_original_stamps_are_kept_from_other_readers(tmp_path, importer):
    stamps, samples, events, marked = run([], n_samples=1000)
    writer = XdfWriter(record(tmp_path / "a.xdf", CHANNELS, 128.0, stamps, samples, events))
    info = Streams(Launch(), "").describe("stamps", "Stamps", ["sent"], "double64")
    writer.write(writer.stream(info.as_xml()), stamps, stamps)
    writer.close()
    assert_right(importer(tmp_path / "a.xdf"), events, marked)
    assert list_streams(tmp_path / "a.xdf", [])[3].has_samples


def test_load_xdf_is_not_sent_searching_for_dropped_frames(tmp_path):
    stamps, samples, events, _ = run([], n_samples=500)
    path = record(tmp_path / "a.xdf", CHANNELS, 128.0, stamps, samples, events)
    assert b"can_drop_samples" not in path.read_bytes()


def test_our_reader_tells_filler_from_the_amplifiers_nan(tmp_path):
    stamps, samples, events, _ = run([(1000, 40), (2000, 3)])
    samples = samples.astype(np.float32)
    samples[500:600] = np.nan
    path = record(tmp_path / "a.xdf", CHANNELS, 128.0, stamps, samples, events, stamps[50:52])
    recording = opened(path)
    assert gaps(recording) == [1000, 1960]
    np.testing.assert_array_equal(whole(recording)[0], stamps - 5000)
    np.testing.assert_array_equal(whole(recording)[1], samples)
    assert [tuple(each)[:2] for each in recording.events] == [(t - 5000, n) for t, n in events]
    assert recording.aliases["33285"] == "Target"
    assert recording.interpolated.tolist() == [50 / 128, 51 / 128]


def test_a_recording_that_the_first_release_began_keeps_its_layout(tmp_path):
    stamps, samples, events, _ = run([], n_samples=1000)
    streams, writer = Streams(Launch(), ""), XdfWriter(tmp_path / "a.xdf")
    eeg = streams.eeg(Signal(CHANNELS, 128.0, ["Target"], CODES))
    infos = [eeg, streams.stimulations("markers", CODES), streams.text()]
    eeg, codes, text = (writer.stream(info.as_xml()) for info in infos)
    writer.write(eeg, stamps[:200], samples[:200])
    writer.write(codes, [events[0][0]], [33285])
    writer.write(text, [events[0][0]], marker_sample(Marker(0, *events[0], 33285, [])))
    writer.close()
    path = record(tmp_path / "a.xdf", CHANNELS, 128.0, stamps[200:], samples[200:], events)
    assert [event.name for event in opened(path).events] == [name for _, name in events]
    assert [len(each["time_stamps"]) for each in pyxdf.load_xdf(path)[0]] == [1000, 5, 5]
