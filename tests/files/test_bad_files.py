"""Whatever the bytes, a file opens soundly or gets a message that names it."""

import os
import random

import pytest

from gw6stream._errors import Gw6Error
from gw6stream._files.xdf.writer import XdfWriter
from gw6stream._settings.launch_file import load_launch
from tests.files.test_mne_formats import fif
from tests.rigs.files import edf, info_xml, noise, opened, saved, table, whole

SUFFIXES = ["xdf", "edf", "bdf", "gdf", "vhdr", "set", "fif", "csv", "txt", "xlsx", "xls", "doc"]
PIECES = [b"\0", b"\xff" * 8, b"\n", b'"', b",", b";", b":", b"\t", b"-", b"9" * 30, b"e999"]
PIECES += [
    b"nan",
    b"#",
    b"[",
    b"{",
    b"&a ",
    b"*a",
    b"!!",
    b"\\",
    b"\xff\xfe",
    b"\x04\xff\xff\xff\x7f",
]
ROUNDS = int(os.environ.get("GW6_FUZZ_ROUNDS", "80"))


def mutations(data):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        changed = bytearray(data)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(min(len(changed), rng.choice([100, len(data)])) + 1)
            piece = rng.choice([*PIECES, b"", *[rng.randbytes(1)] * 5])
            changed[at : at + rng.choice([0, 1, len(piece), len(piece), 40])] = piece
        yield changed


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "content",
    [None, b"", b"PK\x03\x04", random.Random(0).randbytes(3000)],
    ids=["missing", "empty", "zip", "noise"],
)
def test_an_unreadable_file_is_named(tmp_path, suffix, content):
    path = tmp_path / f"bad.{suffix}"
    with pytest.raises(Gw6Error, match=f"bad.{suffix}"):
        opened(path if content is None else saved(path, content))


def test_a_folder_and_a_cut_fif_are_named(tmp_path):
    with pytest.raises(Gw6Error, match="is a folder"):
        opened(tmp_path)
    data = fif(tmp_path / "a.fif").read_bytes()
    with pytest.raises(Gw6Error, match=r"cut\.fif"):
        opened(saved(tmp_path / "cut.fif", data[: len(data) // 2]))


def sound_file(path):
    samples = noise(40, 2)
    if path.suffix == ".xdf":
        writer = XdfWriter(path)
        eeg = writer.stream(info_xml("a", "EEG", ["Cz", "TRG"], 128, "float32"))
        marks = writer.stream(info_xml("b", "Markers", ["m"], 0, "string"))
        for start in range(0, 40, 8):
            writer.write(eeg, [9 + (start + i) / 128 for i in range(8)], samples[start:][:8])
            writer.write(marks, [9 + start / 128], ["go"])
        writer.close()
        return path.read_bytes()
    if path.suffix == ".edf":
        return edf({"Cz": samples[:, 0], "Marker": [0, 1] * 20}, 2, record_onsets=[0, 1])
    header = ["Time", "Counter", "Cz", "Pz", "Marker"]
    return table([header, *([i / 128, i, *samples[i], i % 9 // 8] for i in range(40))]).encode()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a.xdf", "a.csv", "a.edf"])
def test_fuzzed_recordings(tmp_path, name):
    n_opened = 0
    for data in mutations(sound_file(tmp_path / name)):
        try:
            recording = opened(saved(tmp_path / name, data))
            assert whole(recording)[0][-1] < recording.duration_s * (1 + 1e-9) < float("inf")
            assert all(abs(time) < float("inf") and name for time, name in recording.events)
            n_opened += 1
        except Gw6Error as error:
            assert name in str(error)
    assert 0 < n_opened < ROUNDS


@pytest.mark.parametrize("name", ["e.tsv", "run.yaml"])
def test_fuzzed_event_tables_and_launch_files(tmp_path, name):
    eeg = saved(tmp_path / "a.csv", sound_file(tmp_path / "a.csv"))
    events = b"onset\tduration\ttrial_type\tvalue\n" + b"0.125\tn/a\tface\t1\n" * 4
    launch = b'out: "a\\b"\nmodel: ~/m\nanalysis:\n  events: [1, a]\n  band_hz:\n  - 0,5\n  - 20\n'
    n_refused = 0
    for data in mutations(events if name == "e.tsv" else launch):
        path = saved(tmp_path / name, data)
        try:
            opened(eeg, events_table=str(path)) if name == "e.tsv" else load_launch(path)
        except Gw6Error as error:
            assert name in str(error)
            n_refused += 1
    assert 0 < n_refused < ROUNDS
