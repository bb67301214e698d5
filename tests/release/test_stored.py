"""What users stored with release 0.1.0 opens, whole, and means what it meant."""

import json
import shutil

import numpy as np
import pytest

import gw6stream
from tests.release import probes
from tests.release.probes import SAMPLES, assert_holds, command, key_paths, read_csv, read_json

SURFACE = read_json(SAMPLES / "surface.json")


@pytest.mark.parametrize("name", ["finished", "stopped", *probes.ANALYSES])
def test_a_result_opens_whole(stored, name):
    written = read_json(stored / name / "result.json")
    result = gw6stream.load_result(stored / name)
    for field in ("version", "sfreq", "channels", "times", "settings", "conditions", "trials"):
        assert_holds(getattr(result, field), written[field], field)
    assert isinstance(result.times, np.ndarray)


def test_a_result_gives_its_erp_to_mne(stored):
    result = gw6stream.load_result(str(stored / "finished" / "result.json"))
    right = result.conditions["right"]
    evoked = result.to_evoked("right")
    assert (evoked.ch_names, evoked.nave) == (result.channels, right["n_trials"])
    np.testing.assert_allclose(evoked.data, right["erp_uv"] * 1e-6)
    with pytest.raises(gw6stream.Gw6Error):
        result.to_evoked("absent")


@pytest.mark.parametrize("name", ["finished", "stopped", "bands"])
def test_a_report_and_its_tables_are_rebuilt(stored, tmp_path, name):
    folder = shutil.copytree(stored / name, tmp_path / name)
    tables = {path.name: read_csv(path) for path in folder.glob("*.csv")}
    for table in tables:
        (folder / table).unlink()
    command("report", folder)

    written = (stored / name / "result.json").read_bytes()
    assert (folder / "result.json").read_bytes() == written
    page = (folder / "report.html").read_text("utf-8")
    assert all(condition in page for condition in json.loads(written)["conditions"])
    assert "sync1.csv" in tables
    for table, columns in tables.items():
        rebuilt = read_csv(folder / table)
        assert list(rebuilt)[: len(columns)] == list(columns), table
        assert_holds(rebuilt, columns, table)


def test_a_recording_holds_what_it_held(stored):
    found = json.loads(command("info", stored / "finished", "--json"))
    assert found.keys() >= SURFACE["info"].keys()
    assert_holds(found, {key: value for key, value in SURFACE["info"].items() if key != "notes"})


@pytest.mark.parametrize("name", ["default", "bands"])
def test_a_recording_gives_the_same_curves(stored, tmp_path, name):
    command("analyze", stored / "finished", *probes.ANALYSES[name], "--out", tmp_path)
    found, released = (read_json(each / "result.json") for each in (tmp_path, stored / name))
    assert not key_paths(released) - key_paths(found)
    for result in (found, released):
        del result["settings"]["source"]["file"]["paths"]
        for trial in result["trials"]:
            del trial["file"]  # how a run is named in a table is not a measurement
    for key in released.keys() - {"version", "notes", "advice"}:
        assert_holds(found[key], released[key], key)


def test_a_cleaned_result_has_the_same_keys(stored, tmp_path):
    command("analyze", stored / "finished", *probes.ANALYSES["sobi"], "--out", tmp_path)
    found, released = (read_json(each / "result.json") for each in (tmp_path, stored / "sobi"))
    assert not key_paths(released) - key_paths(found)
    assert found["cleaning"]["method"] == "sobi"


@pytest.mark.parametrize("name", ["ensemble", "paper"])
def test_a_model_gives_the_same_scores(stored, tmp_path, name):
    model = ["--model", stored / f"{name}.json"]
    command("score", stored / "calibration", *probes.CLASSES, *model, "--out", tmp_path)
    released = read_csv(stored / f"{name}-scores" / "scores.csv")
    found = read_csv(tmp_path / "scores.csv")
    assert list(found)[: len(released)] == list(released)
    for column in ("onset_s", "label", "probability"):
        assert_holds(found[column], released[column], column)


@pytest.mark.parametrize("name", SURFACE["launch"])
def test_a_launch_file_loads(stored, tmp_path, name):
    """`analyze --launch` checks every key of the file, and reaches for no headset or host."""
    launch = ["--launch", SAMPLES / "launch" / name]
    command("analyze", stored / "finished", *launch, *probes.EVENTS, "--out", tmp_path)
    assert_holds(gw6stream.load_result(tmp_path).settings["analysis"], SURFACE["launch"][name])


def test_a_result_serves_as_a_launch_file(stored, tmp_path):
    launch = stored / "bands" / "result.json"
    command("analyze", stored / "finished", "--launch", launch, "--out", tmp_path)
    assert_holds(gw6stream.load_result(tmp_path).conditions, read_json(launch)["conditions"])
