"""Cleaning within the whole analysis."""

import csv

import pytest

from gw6stream import Gw6Error, load_result
from gw6stream._results import RunResult, from_plain, write_output
from gw6stream._settings import Stimulus
from tests.rigs import cleaning
from tests.rigs.emulated import emulated


def test_cleaning_doubles_the_trials_of_eegmmidb_and_keeps_alpha(shared):
    found = cleaning.eegmmidb(shared / "data")
    assert found["kept clean"] >= 2 * found["kept raw"] > 0
    assert found["O1 alpha r"] >= 0.9


@pytest.mark.parametrize("blinks", [{"blinks_per_min": 15.0}, {"locked_blinks": 0.8}])
def test_emulated_blinks_go_and_the_erp_stays(blinks):
    found = cleaning.blinks_removed(40, **blinks)
    assert found["power removed"] >= 0.8
    assert found["ERP height"] == pytest.approx(1, abs=0.15)


def test_cleaning_uncovers_the_feedback_negativity():
    results = cleaning.feedback(50, seed=0)
    truth = results["no blinks"]
    channel, latency_s, depth_uv = cleaning.trough(results["cleaned"])
    assert channel in ("F3", "F4", "FC5", "FC6")
    assert latency_s == pytest.approx(0.25, abs=0.03)
    assert depth_uv == pytest.approx(cleaning.trough(truth)[2], rel=0.15)
    cleaned = cleaning.against(results["cleaned"], truth)
    assert cleaned["kept"] >= 48
    for name in ("blinks rejected", "blinks left in"):
        assert cleaning.against(results[name], truth)["RMS error uV"] > 2 * cleaned["RMS error uV"]


def test_the_result_and_the_report_say_what_cleaning_did(tmp_path):
    recording = emulated(Stimulus(trials=4), locked_blinks=1.0)
    result = cleaning.analyzed([recording], clean="sobi", subbands_hz=[[1.0, 4.0]])
    write_output(tmp_path, from_plain(RunResult, result))
    removed = [trial["sources_removed"] for trial in load_result(tmp_path).trials]
    assert min(removed) >= 1
    assert result["cleaning"]["mean_sources_removed"] == sum(removed) / 4
    with (tmp_path / "trials.csv").open(encoding="utf-8") as file:
        assert [int(row["sources_removed"]) for row in csv.DictReader(file)] == removed
    assert abs(result["conditions"]["stimulus"]["bands"]["1-4"]["erp_uv"]).max() < 20

    measures, power = result["cleaning"]["measures"], "relative power (clean to raw)"
    assert measures["prefrontal"]["delta (1-4 Hz)"][power] < 0.2
    assert measures["occipital"]["alpha (7-13 Hz)"][power] == pytest.approx(1, abs=0.05)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in ("alters the correlations", "fronto-central", "beta (13-30 Hz)", "Coherence (c"):
        assert text in report


def test_excluding_the_needed_sites_is_an_error():
    recording = emulated(Stimulus(trials=1))
    with pytest.raises(Gw6Error, match="needs a prefrontal channel"):
        cleaning.analyzed([recording], clean="sobi", exclude=["AF3", "AF4"])
