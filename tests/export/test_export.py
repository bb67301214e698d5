"""Each format reads back, in MNE and in `analyze`, with the same onsets and the same Sync1."""

import csv

import mne
import mne_bids
import numpy as np
import pytest
from typer.testing import CliRunner

from gw6nodes._cli import app
from gw6stream._errors import Gw6Error
from tests.rigs.files import EPOC, noise, opened, saved
from tests.rigs.plain import analyze
from tests.rigs.recordings import record

SFREQ = 128.0
FILES = {
    "fif": "visit_raw.fif",
    "edf": "visit.edf",
    "eeglab": "visit.set",
    "bids": "sub-01/eeg/sub-01_task-gw6_eeg.set",
}
# One is exactly between two samples; the third touches the gap, and the fifth made-up samples.
TARGETS = [4.0 + 0.5 / SFREQ, 8.003, 20.2, 26.0061, 30.3, 35.5, 39.1]
EVENTS = sorted([*((onset, "Target") for onset in TARGETS), (12.0, "3"), (14.0, "mot: é, 2")])


def export(*arguments):
    done = CliRunner().invoke(app, ["export", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return " ".join(done.output.split())


def make_run(folder, channels=EPOC, events=EVENTS, change=lambda stamps, samples: None):
    numbers = np.r_[0:2560, 2860:5500]
    stamps, samples = 700 + numbers / SFREQ, noise(len(numbers), len(channels), 4200)
    change(stamps, samples)
    folder.mkdir()
    events = [(700 + onset, name) for onset, name in events]
    made_up = stamps[(numbers >= 3900) & (numbers < 3910)]
    record(folder / "recording.xdf", channels, SFREQ, stamps, samples, events, made_up, 1000)
    return folder


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return make_run(tmp_path_factory.mktemp("José M") / "visit")


@pytest.fixture(scope="module", params=FILES)
def exported(request, run):
    export(run, "--format", request.param, "--out", run.parent / request.param)
    return run.parent / request.param / FILES[request.param]


def read(path):
    if "sub-" in path.name:
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")
    return mne.io.read_raw(path, verbose="error")


def test_mne_finds_the_samples_events_gaps_and_positions(exported):
    raw = read(exported)
    assert (raw.ch_names, raw.info["sfreq"]) == (EPOC, SFREQ)
    samples = raw.get_data(reject_by_annotation=None)[:, np.r_[0:2560, 2860:5500]].T * 1e6
    np.testing.assert_allclose(samples, noise(5200, 14, 4200), atol=0.005)
    marks = [(x["onset"], x["duration"], x["description"]) for x in raw.annotations]
    events = [x for x in marks if not x[2].startswith(("BAD_", "boundary"))]
    assert [x[2] for x in events] == [name for _, name in EVENTS]
    within_s = 0.501 / SFREQ if "sub-" in exported.name else 0.001  # BIDS lists whole samples
    np.testing.assert_allclose([x[0] for x in events], [x[0] for x in EVENTS], atol=within_s)
    spans = {(round(at * SFREQ), round(length * SFREQ), text) for at, length, text in marks}
    assert {(2560, 300, "BAD_ACQ_SKIP"), (3900, 10, "BAD_interpolated")} <= spans
    assert ((2560, 0, "boundary") in spans) == (exported.suffix == ".set")
    if exported.suffix != ".edf":
        places = raw.get_montage().get_positions()["ch_pos"]
        assert places["T7"][0] < -0.06 < 0.06 < places["T8"][0]
        assert places["O1"][1] < -0.06 < 0.06 < places["AF3"][1]


def test_the_same_trials_give_the_same_sync1(run, exported):
    ours, theirs = (
        analyze(opened(path), events=["Target"])["conditions"]["Target"] for path in (run, exported)
    )
    assert theirs["dropped"] == ours["dropped"] == {"gap": 1, "interpolated": 1}
    assert theirs["n_trials"] == ours["n_trials"] == 5
    np.testing.assert_allclose(theirs["sync1"], ours["sync1"], atol=0.01)
    assert [event.name for event in opened(exported).events] == [name for _, name in EVENTS]


def test_nothing_is_ever_overwritten(run, exported):
    (format_,) = [key for key, name in FILES.items() if exported.as_posix().endswith(name)]
    before = {path: path.read_bytes() for path in run.parent.rglob("*") if path.is_file()}
    with pytest.raises(Gw6Error, match="never overwritten"):
        export(run, "--format", format_, "--out", run.parent / format_)
    assert before == {path: path.read_bytes() for path in run.parent.rglob("*") if path.is_file()}


def test_a_dataset_grows_and_keeps_what_its_owner_wrote(run, tmp_path):
    def table(name):
        with (tmp_path / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file, delimiter="\t"))

    export(run, "--format", "bids", "--out", tmp_path)
    saved(tmp_path / "participants.tsv", "participant_id\tgroup\r\nsub-01\tcontrôle")
    saved(tmp_path / "README", "Ours.")
    export(run, "--format", "bids", "--out", tmp_path, "--subject", "sub-02")
    export(run, "--format", "bids", "--out", tmp_path, "--subject", "02", "--run", 2)
    assert [list(row.values()) for row in table("participants.tsv")] == [
        ["sub-01", "contrôle"],
        ["sub-02", "n/a"],
    ]
    assert len(table("sub-02/sub-02_scans.tsv")) == 2
    assert (tmp_path / "README").read_bytes() == b"Ours."
    rows = table("sub-02/eeg/sub-02_task-gw6_run-2_events.tsv")
    assert {("Target", "33285"), ("3", "3")} <= {(x["trial_type"], x["value"]) for x in rows}


@pytest.mark.parametrize("format_", FILES)
def test_an_odd_run_is_exported_with_a_word_on_each_loss(tmp_path, format_):
    def spoil(stamps, samples):
        samples[100:110, 0] = samples[:, 2] = np.nan
        stamps[4000:] += 3600

    run = make_run(tmp_path / "visit", ["Cz", "left", "x"], [(-5, "early")], spoil)
    said = export(run, "--format", format_, "--out", tmp_path / "out")
    assert "left out: early" in said and "pause of over 10 minutes" in said
    assert ("10 sample(s) that hold NaN" if format_ == "edf" else "known for left, x") in said
    assert read(tmp_path / "out" / FILES[format_]).n_times < 700 * SFREQ


def test_the_ending_chooses_the_format_and_the_default_is_beside_the_recording(tmp_path):
    run = make_run(tmp_path / "visit")
    export(run, "--out", tmp_path / "new" / "a.EDF")
    export(run, "--format", "fif")
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["a.edf"]
    assert {path.name for path in run.iterdir()} == {"recording.xdf", "visit_raw.fif"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "Which format"),
        (["--format", "eglab"], "eeglab"),
        (["--format", "fif", "--out", "a.edf"], "not a name for --format fif"),
        (["--format", "fif", "--subject", "1"], "for --format bids"),
        (["--format", "bids", "--subject", "../a"], "only A-Z"),
        (["--format", "bids", "--out", "."], "neither empty nor a BIDS dataset"),
        (["--format", "edf"], "16 ASCII characters"),
    ],
)
def test_a_bad_request_names_its_cure_and_makes_nothing(tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    run = make_run(tmp_path / "visit", ["Cz", "Schläfe"])
    with pytest.raises(Gw6Error, match=words):
        export(run, *options)
    assert [path.name for path in tmp_path.rglob("*")] == ["visit", "recording.xdf"]
