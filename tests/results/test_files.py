"""The output folder: result.json, the CSV files, and the way back into Python."""

import csv
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gw6stream import Gw6Error, __version__, load_result
from gw6stream._intake.recording import Event
from gw6stream._pipeline.offline import analyze_recordings
from gw6stream._results import (
    RunResult,
    claim_folder,
    from_plain,
    replace_file,
    to_json,
    write_output,
)
from gw6stream._settings import Launch
from tests.rigs.plain import ONSETS, add_bursts, analyze, eeg, recording

FORMULA, ODD = "=1+1", 'größer, "b"\n'
CHANNELS = ["F3", "cz", "@SUM(A1)", "-2+3", "\t=A1", "µ1"]
EVENTS = [Event(onset, [FORMULA, ODD.strip()][index % 2]) for index, onset in enumerate(ONSETS)]
SOURCE = recording(
    add_bursts(eeg()), events=[*EVENTS, Event(41.9, "never")], channels=CHANNELS, name="+a.csv"
)


@pytest.fixture(scope="module")
def result():
    events = [FORMULA, ODD.strip(), "never"]
    return analyze(SOURCE, events=events, residual=True, subbands_hz=[[4.0, 8.0]], smooth=True)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    folder = claim_folder(str(tmp_path_factory.mktemp("run") / "out"))
    write_output(folder, from_plain(RunResult, result))
    return folder


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_a_result_comes_back_bit_for_bit(result, folder):
    loaded = load_result(folder)
    assert (loaded.version, loaded.sfreq, loaded.channels) == (__version__, 128, CHANNELS)
    assert loaded.trials == result["trials"]
    assert_array_equal(loaded.times, result["times"])
    np.testing.assert_equal(loaded.conditions, result["conditions"])
    assert loaded.conditions[FORMULA]["bands"]["4-8"]["sync2"].shape == (6, 384)
    assert load_result(str(folder / "result.json")).settings == loaded.settings


def test_the_stored_settings_repeat_the_run(folder):
    launch = Launch.model_validate(load_result(folder).settings)
    assert to_json(analyze_recordings([SOURCE], launch)) == (folder / "result.json").read_bytes()


def test_to_evoked(result, folder):
    loaded = load_result(folder)
    evoked = loaded.to_evoked(FORMULA)
    assert (evoked.nave, evoked.comment, evoked.ch_names) == (4, FORMULA, CHANNELS)
    assert_allclose(evoked.times, result["times"])
    assert_allclose(evoked.data * 1e6, result["conditions"][FORMULA]["erp_uv"])
    assert evoked.info["chs"][1]["loc"][2] > 0.05  # Cz is on top of the head
    with pytest.raises(Gw6Error, match="Name one of the conditions"):
        loaded.to_evoked()
    with pytest.raises(Gw6Error, match="No trial of 'never'"):
        loaded.to_evoked("never")


def test_the_tables_hold_the_curves(result, folder):
    found = result["conditions"][FORMULA]
    header, *rows = table(folder / "sync1.csv")
    assert header[:4] == ["time_s", "'=1+1", "'=1+1 (residual)", "'=1+1 (4-8 Hz)"]
    curves = [each["sync1"] for each in (found, found["residual"], found["bands"]["4-8"])]
    assert_allclose(np.array(rows, float).T[:4], [result["times"], *curves], rtol=1e-9)
    for kind in ("sync2", "erp", "erp_uv"):
        rows = [row[2:] for row in table(folder / f"{kind}.csv") if row[0] == "'=1+1"]
        assert_allclose(np.array(rows, float).T, found[kind], rtol=1e-9)
    assert [row[4] for row in table(folder / "trials.csv")] == ["fate", *["kept"] * 8, "edge"]


def test_names_stay_text(folder):
    assert table(folder / "erp.csv")[0][2:] == ["F3", "cz", "'@SUM(A1)", "'-2+3", "'\t=A1", "µ1"]
    assert table(folder / "trials.csv")[2][1:4] == ["'+a.csv", "10", ODD.strip()]
    for path in folder.glob("*.csv"):
        for cell in {cell.strip() for row in table(path) for cell in row}:
            if cell.startswith(("=", "+", "-", "@")):
                assert float(cell) <= 0


def test_a_run_without_trials_still_tells_their_fate(tmp_path):
    write_output(tmp_path, from_plain(RunResult, analyze(recording(eeg(), [0.1]))))
    assert table(tmp_path / "trials.csv")[1][4] == "edge"
    assert not (tmp_path / "sync1.csv").exists()
    assert load_result(tmp_path).conditions["go"]["sync1"] is None


def test_a_file_name_that_is_not_unicode_costs_no_result():
    result = analyze(recording(eeg(), [6.0], name="caf\udce9.csv"))
    assert json.loads(to_json(result))["trials"][0]["file"].startswith("caf")


def test_an_earlier_run_is_never_overwritten(folder, tmp_path, monkeypatch):
    with pytest.raises(Gw6Error, match="never overwritten"):
        claim_folder(str(folder))
    with pytest.raises(Gw6Error, match="Cannot make"):
        claim_folder(str(folder / "result.json"))
    monkeypatch.chdir(tmp_path)
    assert claim_folder(None) != claim_folder(None)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "result.json"
    replace_file(path, b"old")
    with pytest.raises(TypeError):
        replace_file(path, "not bytes")
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "Cannot read"),
        (b'{"format": 1, "sfr', "not valid JSON"),
        (b"[1]", "not a gw6stream result"),
        (b'{"format": 1, "sfreq": "fast"}', "'sfreq' is missing or damaged"),
        (b'{"format": 2}', "Upgrade"),
    ],
)
def test_what_is_not_a_result(tmp_path, content, cause):
    if content:
        (tmp_path / "result.json").write_bytes(content)
    with pytest.raises(Gw6Error, match=cause):
        load_result(tmp_path)
