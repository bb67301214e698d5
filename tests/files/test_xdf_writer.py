import logging
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from gw6stream._errors import Gw6Error
from gw6stream._files.xdf import writer as xdf_writer
from gw6stream._files.xdf.writer import XdfWriter
from tests.rigs.files import info_xml, noise, opened, saved, whole

DROPS = "<synchronization><can_drop_samples>true</can_drop_samples></synchronization>"
EEG = info_xml("eeg", "EEG", ["Cz", "Pz"], 128, "float32", unit="uV", desc=DROPS)
TEXT = info_xml("text", "Markers", ["text"], 0, "string")
CODES = info_xml("codes", "Markers", ["code"], 0, "int32")
SAMPLES = noise(128, 2).astype(np.float32)


def record(path, seconds):
    writer = XdfWriter(path)
    eeg, text, codes = (writer.stream(xml) for xml in (EEG, TEXT, CODES))
    writer.stream(info_xml("silent", "Markers", ["code"], 0, "int32"))
    for second in seconds:
        writer.write(eeg, second + np.arange(128) / 128, SAMPLES)
        writer.write(text, [second + 0.5], ["é" * 200])
        writer.write(codes, [second + 0.5], [[33285]])
        writer.flush()
    return writer


def test_pyxdf_reads_a_resumed_file_unchanged_and_without_warnings(tmp_path, caplog):
    path = tmp_path / "a.xdf"
    record(path, range(9000, 9012)).close()
    record(path, range(9100, 9112)).close()
    with caplog.at_level(logging.WARNING):
        eeg, text, codes, silent = pyxdf.load_xdf(path)[0]
    assert not caplog.records
    seconds = np.r_[9000:9012, 9100:9112]
    assert eeg["time_stamps"].tolist() == (seconds[:, None] + np.arange(128) / 128).ravel().tolist()
    np.testing.assert_array_equal(eeg["time_series"], np.tile(SAMPLES, (24, 1)))
    assert text["time_series"] == [["é" * 200]] * 24
    assert codes["time_series"].tolist() == [[33285]] * 24
    assert eeg["footer"]["info"]["sample_count"] == [str(24 * 128)]
    assert not len(silent["time_stamps"])


def test_appending_to_a_file_cut_anywhere_keeps_its_whole_chunks(tmp_path):
    record(tmp_path / "a.xdf", [10, 11]).close()
    data = (tmp_path / "a.xdf").read_bytes()
    kept = []
    for size in [*range(12), *range(12, len(data), 131), len(data)]:
        path = saved(tmp_path / "cut.xdf", data[:size])
        writer = XdfWriter(path)
        last = writer.last_stamp(writer.stream(EEG))
        writer.close()
        record(path, [20]).close()
        stamps = pyxdf.load_xdf(path)[0][0]["time_stamps"]
        assert last == (stamps[-129] if len(stamps) > 128 else None)
        kept.append(len(stamps) // 128)
    assert kept == sorted(kept)
    assert set(kept) == {1, 2, 3}


def test_damage_in_the_middle_does_not_cost_what_follows(tmp_path):
    path = tmp_path / "a.xdf"
    record(path, range(20)).close()
    data = bytearray(path.read_bytes())
    data[8000:12000] = bytes(4000)
    record(saved(path, data), [20]).close()
    assert path.read_bytes()[: len(data) - 1000] == data[:-1000]
    recording = opened(path)
    assert recording.duration_s == pytest.approx(21)
    assert "damaged" in recording.notes[0]


def test_another_kind_of_file_is_left_alone(tmp_path):
    path = saved(tmp_path / "a.xdf", "my notes")
    with pytest.raises(Gw6Error, match="not an XDF"):
        XdfWriter(path)
    assert path.read_bytes() == b"my notes"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_disk_that_stays_full_raises_and_bounds_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(xdf_writer, "MAX_WAITING_BYTES", 2000)
    (tmp_path / "a.xdf").symlink_to("/dev/full")
    writer = XdfWriter(tmp_path / "a.xdf")
    eeg = writer.stream(EEG)
    writer.write(eeg, np.arange(128.0), SAMPLES)
    for action in (writer.flush, lambda: writer.write(eeg, [128.0], SAMPLES[:1]), writer.close):
        with pytest.raises(OSError, match="No space"):
            action()
    assert writer.last_stamp(eeg) == 127


FILLING_DISK = """
import resource, shutil, sys
from tests.files.test_xdf_writer import *
writer = record(sys.argv[1], [0])
limits = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (Path(sys.argv[1]).stat().st_size + 999, limits[1]))
writer.write(1, 1 + np.arange(128) / 128, SAMPLES)
with pytest.raises(OSError):
    writer.flush()
resource.setrlimit(resource.RLIMIT_FSIZE, limits)
shutil.copy(sys.argv[1], sys.argv[2])
writer.write(1, 2 + np.arange(128) / 128, SAMPLES)
writer.close()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_nothing_is_lost_when_a_full_disk_gets_room_again(tmp_path):
    after, during = tmp_path / "after.xdf", tmp_path / "during.xdf"
    command = [sys.executable, "-c", FILLING_DISK, after, during]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    assert len(pyxdf.load_xdf(during)[0][0]["time_stamps"]) == 128
    np.testing.assert_allclose(whole(opened(after))[0], np.arange(384) / 128, atol=1e-9)
