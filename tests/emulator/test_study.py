"""The outcomes of the GW6 paper's emulation study, and the command that runs it."""

import csv
from functools import cache

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from gw6nodes._cli.simulate import simulate
from gw6nodes._study import study
from gw6nodes._study.trials import EVENT, emulated_recording, paper_onsets
from gw6stream._errors import Gw6Error
from gw6stream._pipeline.offline import analyze_recordings
from gw6stream._settings import Emulator, Launch

AT_ERP, AT_RCS = study.READINGS_S
SETUPS = {setup.name: setup for setup in study.SETUPS}


@cache
def outcome(name):
    return study.run(SETUPS[name], 100, seed=0)


def residual_peaks(name):
    """Whether the residual's Sync1 stands out at the ERP and at the random common signal."""
    case = outcome(name)
    heights = np.array([case.residual_at(AT_ERP), case.residual_at(AT_RCS)]) / case.sync1_floor
    assert all(height < 2 or height > 8 for height in heights)
    return tuple(heights > 8)


def dip(name):
    """The residual's lowest point between its two peaks, as a share of the lower one."""
    between = [outcome(name).residual_at(time_s) for time_s in np.linspace(AT_ERP, AT_RCS)]
    return min(between) / min(between[0], between[-1])


@pytest.mark.parametrize("number", range(1, 6))
def test_the_erp_vanishes_in_the_residual(number):
    case = outcome(f"case {number}")
    assert case.erp_peak_uv > 10
    assert np.abs(case.residual_erp).max() < 1e-3 * case.erp.max()


def test_case_1_sync1_vanishes_too():
    case = outcome("case 1")
    assert case.sync1_peak > 10 * case.sync1_floor
    assert case.residual_sync1.max() < 2 * case.sync1_floor


def test_case_2_jitter_leaves_a_peak():
    assert residual_peaks("case 2") == (True, False)


def test_case_3_only_the_common_signals_peak_stays():
    assert residual_peaks("case 3") == (False, True)


def test_case_4_both_peaks_stay_with_a_dip_between():
    assert residual_peaks("case 4") == (True, True)
    assert dip("case 4") < 0.8


def test_case_5_both_peaks_stay_and_overlap():
    assert residual_peaks("case 5") == (True, True)
    assert dip("case 5") > 0.95


def test_noise_lowers_sync1_over_a_steady_floor_while_the_erp_keeps_its_height():
    sweep = [outcome(setup.name) for setup in study.SETUPS if setup.part == "noise"]
    peaks = [each.sync1_peak for each in sweep]
    assert peaks == sorted(peaks, reverse=True)
    assert peaks[-1] < 0.1 * peaks[0]
    for each in sweep:
        assert each.sync1_floor == pytest.approx(sweep[0].sync1_floor, rel=0.1)
        assert each.erp_peak_uv == pytest.approx(sweep[0].erp_peak_uv, rel=0.25)


def test_jitter_flattens_the_erp_far_faster_than_sync1():
    steady, *sweep = [outcome(setup.name) for setup in study.SETUPS if setup.part == "jitter"]
    erp = np.array([each.erp_peak_uv for each in sweep]) / steady.erp_peak_uv
    sync1 = np.array([each.sync1_peak for each in sweep]) / steady.sync1_peak
    assert np.all(np.diff(erp) < 0)
    assert np.all(1 - erp > 2 * (1 - sync1))
    at_300_ms = sweep.index(outcome("jitter 300 ms"))
    assert erp[at_300_ms] < 0.4
    assert sync1[at_300_ms] > 0.8


@pytest.mark.parametrize("seed", range(5))
def test_twenty_default_trials_give_a_clear_peak_near_300_ms(seed):
    recording = emulated_recording(Emulator(seed=seed), paper_onsets(20, seed))
    result = analyze_recordings([recording], Launch()).to_dict()
    found = result["conditions"][EVENT]
    assert found["peak"]["latency_s"] == pytest.approx(0.3, abs=0.04)
    assert found["peak"]["height"] > 4 * found["sync1"][result["times"] < 0].max()
    assert found["detection"]["detected_at"]


def invoke(*arguments):
    app = typer.Typer()
    app.command()(simulate)
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_simulate_prints_and_stores_the_study_and_never_overwrites_it(tmp_path):
    done = invoke("--out", tmp_path, "--trials", 3, "--seed", 4)
    assert done.exit_code == 0
    with (tmp_path / "simulation.csv").open(encoding="utf-8") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    assert list(rows) == list(SETUPS)
    assert all(name in done.stdout for name in SETUPS)
    assert "…" not in done.stdout
    expected = study.run(SETUPS["case 3"], 3, seed=4).sync1_peak
    assert expected != study.run(SETUPS["case 3"], 3, seed=0).sync1_peak
    assert float(rows["case 3"]["sync1_peak"]) == pytest.approx(expected)
    assert f"{expected:.1f}" in done.stdout
    assert (tmp_path / "simulation.html").read_bytes().count(b"<figure data-name") == 7

    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    refused = invoke("--out", tmp_path, "--trials", 2).exception
    assert isinstance(refused, Gw6Error)
    assert "never overwritten" in str(refused)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("option", [("--trials", 1), ("--trials", 10**9), ("--seed", -1)])
def test_simulate_refuses_numbers_that_cannot_work(tmp_path, option):
    assert invoke("--out", tmp_path / "study", *option).exit_code == 2
    assert not (tmp_path / "study").exists()
