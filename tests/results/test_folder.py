"""No command alters a file that it did not make, and a file that is held costs no other."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from gw6stream import Gw6Error, _disk, load_result
from gw6stream._results import (
    ACCUMULATOR_OUTPUT,
    GROUP_OUTPUT,
    LIVE_OUTPUT,
    RECORDER_OUTPUT,
    SCORING_OUTPUT,
    STUDY_OUTPUT,
    check_new_files,
    claim_folder,
    is_of_run,
    renew_output,
    write_output,
    write_views,
)
from gw6stream._results.folder import ANALYSIS_OUTPUT
from tests.rigs.results import make_result

MINE = b"time,Cz\r\n0,1\r\n"
WRITTEN = {
    ANALYSIS_OUTPUT: "result.json report.html trials.csv sync1.csv sync2.csv erp.csv erp_uv.csv",
    LIVE_OUTPUT: "erp.csv recording.xdf trials.journal run.journal run.log status.json",
    ACCUMULATOR_OUTPUT: "result.json sync1.csv trials.journal",
    RECORDER_OUTPUT: "recording.xdf",
    SCORING_OUTPUT: "scores.csv unscored.csv",
    STUDY_OUTPUT: "simulation.csv simulation.html",
    GROUP_OUTPUT: "group.json measures.csv report.html",
}


@pytest.fixture(scope="module")
def result():
    return make_result(4)


@pytest.fixture
def hold(monkeypatch):
    """Holds a file as a spreadsheet on Windows does: it can be read, but not replaced."""
    files, rename = {}, Path.replace

    def refusing(draft, path):
        if path in files:
            raise PermissionError(13, "Access is denied")
        return rename(draft, path)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(_disk, "_PATIENCE_S", 0.0)

    def hold(*paths):
        while files:
            files.popitem()[1].close()
        files.update({path: path.open("rb") for path in paths})

    yield hold
    hold()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("output", "name"), [(key, name) for key, names in WRITTEN.items() for name in names.split()]
)
def test_a_folder_with_a_file_in_the_way_is_refused(tmp_path, output, name):
    (tmp_path / "notes.txt").write_bytes(MINE)
    assert claim_folder(tmp_path, output) == tmp_path
    (tmp_path / name).write_bytes(MINE)
    with pytest.raises(Gw6Error, match=f"{name}.*never overwritten"):
        claim_folder(tmp_path, output)


def test_the_guard_knows_every_file_of_an_analysis(result, tmp_path):
    write_output(tmp_path, result)
    assert set(contents(tmp_path)) == set(WRITTEN[ANALYSIS_OUTPUT].split())
    with pytest.raises(Gw6Error, match="an earlier run"):
        claim_folder(tmp_path, GROUP_OUTPUT)
    with pytest.raises(Gw6Error, match=r"erp\.csv already exists"):
        check_new_files([tmp_path / "new.fif", tmp_path / "erp.csv"])


def test_a_folder_that_was_taken_meanwhile_costs_neither_result(result, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = claim_folder(tmp_path / "out")
    (folder / "sync1.csv").write_bytes(MINE)
    with pytest.raises(Gw6Error, match="The results are in"):
        write_output(folder, result)
    assert contents(folder) == {"sync1.csv": MINE}
    assert load_result(next(tmp_path.glob("gw6stream-*"))).conditions["tone"]["n_trials"] == 3


def test_a_restarted_node_goes_on_only_in_its_own_recording(tmp_path):
    def goes_on(content):
        (tmp_path / "recording.xdf").write_bytes(content)
        return is_of_run(tmp_path, RECORDER_OUTPUT, "c0ffee")

    assert goes_on(b"XDF:" + b" " * 300 + b"gw6-eeg-c0ffee") and goes_on(b"XDF:") and goes_on(b"")
    assert not goes_on(b"XDF:" + b" " * 300 + b"gw6-eeg-decade") and not goes_on(MINE)


def test_a_rebuild_leaves_the_users_files_alone_and_writes_the_rest(result, tmp_path):
    write_output(tmp_path, result)
    ours = contents(tmp_path)
    theirs = {
        "erp.csv": MINE,
        "report.html": b"<html>My notes</html>",
        "sync1.csv": ours["sync1.csv"].replace(b"\n", b",mine\n"),
        "trials.csv": ours["trials.csv"].replace(b"\n", b"\r\n"),  # saved by a spreadsheet
    }
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "sync2.csv").unlink()
    with pytest.raises(Gw6Error, match=r"Left trials\.csv, sync1\.csv, erp\.csv, report\.html"):
        write_views(tmp_path)
    assert contents(tmp_path) == ours | theirs


@pytest.mark.parametrize("name", ["sync1.csv", "result.json"])
def test_a_held_file_is_named_and_all_others_are_written(result, tmp_path, hold, name):
    final, run = make_result(6), claim_folder(tmp_path / "run")
    write_output(claim_folder(tmp_path / "expected"), final)
    write_output(run, replace(result, complete=False))
    expected, old = contents(tmp_path / "expected"), contents(run)[name]
    hold(run / name)
    warning = renew_output(run, final)
    assert f"Could not replace {name}" in warning and "gw6stream report" in warning
    assert {each: contents(run)[each] for each in expected} == expected | {name: old}
    assert load_result(run).conditions["tone"]["n_trials"] == 5
    hold()
    write_views(run)
    assert contents(run) == expected


def test_an_edited_result_is_refused_by_the_place(result, tmp_path):
    write_output(tmp_path, result)
    content = json.loads((tmp_path / "result.json").read_bytes())
    content["conditions"]["tone"]["n_trials"] = "many"
    (tmp_path / "result.json").write_text(json.dumps(content))
    with pytest.raises(Gw6Error, match=r"damaged.*conditions\.tone\.n_trials"):
        write_views(tmp_path)
