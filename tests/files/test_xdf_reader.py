import struct

import numpy as np
import pytest

from gw6stream._errors import Gw6Error
from gw6stream._files.xdf import chunks as xdf
from gw6stream._files.xdf.writer import XdfWriter
from tests.rigs.files import EPOC, at_samples, gaps, info_xml, noise, opened, saved, whole

EVENTS = "<events><event><code>7</code><name>face</name></event></events>"
STAMPS = 500 + np.arange(1280) / 128


def ours(name, role, labels, sfreq, channel_format, inside="", beside=""):
    desc = f"<gw6stream><role>{role}</role>{inside}</gw6stream>{beside}"
    return info_xml(
        f"gw6-{name}", "Markers" * (role != "eeg"), labels, sfreq, channel_format, desc=desc
    )


def foreign_eeg(name="amp", labels=("Cz", "Pz"), unit="microvolts"):
    return info_xml(name, "EEG", labels, 128, "float32", unit=unit)


def write(path, *streams):
    writer = XdfWriter(path)
    for xml, stamps, values in streams:
        writer.write(writer.stream(xml), stamps, values)
    writer.close()
    return path


def test_our_recording_comes_back_exactly(tmp_path):
    stamps = np.delete(STAMPS + np.random.default_rng(0).uniform(0, 1e-3, 1280), [300])
    tiny = (noise(1279, 2) / 1e6).astype(np.float32)
    analysis = '<analysis>{"band_hz": [2, 30]}</analysis>'
    path = write(
        tmp_path / "recording.xdf",
        (ours("signal", "output", ["a", "b"], 16, "float32"), STAMPS[::8], noise(160, 2)),
        (ours("eeg", "eeg", ["Cz", "time"], 128, "float32", analysis), stamps, tiny),
        (ours("markers", "markers", ["code"], 0, "int32", "", EVENTS), [501, 501, 503], [7, 7, 9]),
        (ours("stimulations", "output", ["code"], 0, "int32"), [502], [1]),
        (ours("flags", "flags", ["flag"], 0, "int32"), stamps[[5, 6]], [1, 1]),
        (foreign_eeg(), STAMPS, noise(1280, 2)),
    )
    recording = opened(path.parent)
    np.testing.assert_array_equal(whole(recording)[0], stamps - stamps[0])
    np.testing.assert_array_equal(whole(recording)[1], tiny)
    np.testing.assert_array_equal(recording.interpolated, stamps[[5, 6]] - stamps[0])
    first, later = 501 - stamps[0], 503 - stamps[0]
    assert recording.events == [(first, "face"), (first, "face"), (later, "9")]
    assert (recording.channels, recording.aliases) == (["Cz", "time"], {"7": "face"})
    assert recording.analysis == {"band_hz": [2, 30]}

    write(path, (ours("text", "text", ["text"], 0, "string"), [501, 503], ["face", "a/b 1"]))
    assert opened(path).events == [(first, "face"), (later, "a/b 1")]


def test_a_file_cut_at_any_byte_opens_up_to_its_last_whole_chunk(tmp_path):
    samples = noise(12, 2).astype(np.float32)
    parts = [(foreign_eeg(), STAMPS[i : i + 4], samples[i : i + 4]) for i in (0, 4, 8)]
    marks = (info_xml("m", "Markers", ["m"], 0, "string"), [500.01], ["go"])
    data = write(tmp_path / "a.xdf", parts[0], marks, *parts[1:]).read_bytes()
    lengths = []
    for size in range(len(data)):
        try:
            recording = opened(saved(tmp_path / "cut.xdf", data[:size]))
        except Gw6Error as error:
            assert "cut.xdf" in str(error)
            lengths.append(0)
            continue
        lengths.append(len(read := whole(recording)[1]))
        np.testing.assert_array_equal(read, samples[: len(read)])
        assert data[:size].endswith(b"</sample_count></info>") or "cut short" in recording.notes[0]
    assert lengths == sorted(lengths)
    assert set(lengths) == {0, 4, 8, 12}


def test_markers_of_every_kind_in_someone_elses_file(tmp_path):
    labels = ["Timestamp", "Counter", "Interpolate", *EPOC, "HardwareMarker", "Markers"]
    values = np.c_[
        STAMPS, np.arange(1280) % 128, np.zeros(1280), noise(1280, 14), np.zeros((1280, 2))
    ]
    values[100:110, -1], values[77, 2] = 5, 1
    held = np.where(np.arange(1280) // 50 == 12, 8, 0)
    three = ["MarkerTime", "MarkerValue", "CurrentTime"]
    path = write(
        tmp_path / "a.xdf",
        (info_xml("motion", "Motion", ["x", "y"], 64, "float32"), STAMPS[::2], noise(640, 2)),
        (foreign_eeg(labels=labels), STAMPS, values),
        (info_xml("game", "odd", ["m"], 0, "string"), [502], ["go"]),
        (info_xml("codes", "odd", ["m"], 0, "int32"), [503], [5]),
        (info_xml("pro", "Markers", three, 0, "double64"), [504], [[1e9, 6, 1e9]]),
        (info_xml("port", "Markers", ["m"], 128, "int16"), STAMPS, held),
    )
    recording = opened(path)
    assert recording.channels == EPOC
    expected = [(100, "Markers/5"), (256, "go"), (384, "5"), (512, "6"), (600, "8")]
    assert at_samples(recording) == expected
    assert recording.interpolated == pytest.approx([77 / 128])


def test_a_marker_stream_that_reopens_or_declares_a_rate_keeps_each_marker(tmp_path):
    def task(name):
        return info_xml(name, "Markers", ["m"], 100, "int32")

    path = write(
        tmp_path / "a.xdf",
        (foreign_eeg(), STAMPS, noise(1280, 2)),
        (task("task"), [501, 502, 503], [1, 1, 1]),
        (task("tusk"), [503, 504], [1, 1]),
        (task("second task"), [506, 507], [1, 1]),
        (task("keys"), [502.5], [1]),
        (task("tisk"), [501.5, 502.75, 503.5], [1, 1, 1]),
    )
    path.write_bytes(path.read_bytes().replace(b"tusk", b"task").replace(b"tisk", b"task"))
    recording = opened(path)
    expected = [(128 * second, "1") for second in (1, 2, 3, 4, 6, 7)]
    rival = [(at, "task #2/1") for at in (192, 352, 448)]
    assert at_samples(recording) == sorted([*expected, *rival, (320, "keys/1")])
    assert any("NAME=1,*/1" in note for note in recording.notes)


def test_several_eeg_streams_need_a_choice(tmp_path):
    path = write(
        tmp_path / "a.xdf",
        (foreign_eeg("left"), STAMPS, noise(1280, 2)),
        (foreign_eeg("right", ["O1", "O2"], "volts"), STAMPS, noise(1280, 2) / 1e6),
    )
    with pytest.raises(Gw6Error, match=r"'left'.*'right'.*--stream"):
        opened(path)
    with pytest.raises(Gw6Error, match="Did you mean 'right'"):
        opened(path, stream="rigth")
    assert opened(path, stream="1").channels == ["Cz", "Pz"]
    np.testing.assert_allclose(whole(opened(path, stream="right"))[1], noise(1280, 2), rtol=1e-6)


def test_a_clock_that_restarts_between_two_runs_keeps_each_marker_with_its_eeg(tmp_path):
    marks = info_xml("m", "Markers", ["m"], 0, "string")
    halves = [(foreign_eeg(), half, noise(640, 2)) for half in np.split(STAMPS, 2)]
    for name in ("first", "second"):
        path = write(tmp_path / "a.xdf", halves[0], (marks, [505], [name]), halves[1])
    recording = opened(path)
    assert gaps(recording) == [1280]
    stamps = whole(recording)[0]
    assert [time for time, _ in recording.events] == pytest.approx(stamps[[640, 1920]])


def test_left_out_stamps_and_another_computers_clock(tmp_path):
    rows = [b"\0" + row.astype("<f4").tobytes() for row in noise(200, 2)]
    rows[0] = struct.pack("<Bd", 8, 100.0) + rows[0][1:]
    marks = info_xml("m", "Markers", ["m"], 0, "int32")
    chunks = [
        (xdf.STREAM_HEADER, foreign_eeg().encode(), 1),
        (xdf.STREAM_HEADER, marks.encode(), 2),
        (xdf.SAMPLES, xdf.pack_count(200) + b"".join(rows), 1),
        (xdf.SAMPLES, xdf.pack_count(1) + struct.pack("<Bdi", 8, 7001.0, 3), 2),
        (xdf.CLOCK_OFFSET, struct.pack("<dd", 7000, -6900), 2),
    ]
    data = xdf.MAGIC + b"".join(xdf.pack_chunk(*chunk) for chunk in chunks)
    recording = opened(saved(tmp_path / "a.xdf", data))
    np.testing.assert_allclose(whole(recording)[0], np.arange(200) / 128, atol=1e-9)
    assert at_samples(recording) == [(128, "3")]
