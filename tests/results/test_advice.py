"""Advice offers only what can work, and its command repeats the run by the robust method."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

from gw6nodes._cli import app
from gw6stream import load_result
from gw6stream._results import TrialFate
from gw6stream._results.advice import drop_advice, masking_advice
from gw6stream._settings import Launch
from gw6stream._shell import quoted
from gw6stream._trials import REASONS
from tests.rigs.plain import LABELS, ONSETS, SFREQ, add_bursts, analyze, eeg, recording

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
MUSE = ["TP9", "AF7", "AF8", "TP10"]


def fates(reason, n_lost, n_kept, peak_uv=150.0, channels=(), coverage=1.0):
    lost = TrialFate(1, None, 0.0, "go", reason, list(channels), peak_uv, 0, None, 0.0)
    kept = TrialFate(1, None, 0.0, "go", "kept", [], peak_uv, 0, None, coverage)
    return [lost] * n_lost + [kept] * n_kept


def advice_for(trials, channels=EPOC, live=False, **settings):
    return drop_advice(trials, channels, Launch.model_validate(settings), live)


@pytest.mark.parametrize("reason", sorted(set(REASONS) - {"surplus"}))
def test_every_reason_has_a_cure(reason):
    advice = advice_for(fates(reason, 2, 1))
    assert advice.startswith("2 of 3 trials") and advice.partition(f"({reason}). ")[2]


def test_robust_comes_first_once_over_a_quarter_is_rejected():
    assert advice_for(fates("amplitude", 5, 15)) is None
    assert advice_for(fates("edge", 6, 14)) is None
    assert advice_for(fates("surplus", 20, 4)) is None
    assert re.search(r"--\w+ \w+", advice_for(fates("amplitude", 6, 14)))[0] == "--method robust"


def test_a_live_run_is_analyzed_again_from_its_folder():
    settings = {"out": "runs/first visit", "analysis": {"clean": "sobi"}}
    advice = advice_for(fates("amplitude", 6, 4), live=True, **settings)
    assert f"`gw6stream analyze {quoted('runs/first visit')} --method robust --clean off`" in advice


def test_only_what_can_work_is_offered():
    assert "--clean sobi" in advice_for(fates("amplitude", 6, 4))
    on_a_muse = advice_for(fates("amplitude", 6, 4, channels=MUSE[1:3]), MUSE)
    assert "sobi" not in on_a_muse and "--exclude" not in on_a_muse
    assert "--reject" not in advice_for(fates("amplitude", 6, 4, peak_uv=5000.0))
    in_counts = advice_for(fates("amplitude", 10, 0, 2.9e10, EPOC))
    assert re.findall(r"--\w+", in_counts) == ["--unit", "--scale"]
    assert "Leave T7 out with --exclude" in advice_for(fates("amplitude", 10, 0, 2.9e10, ["T7"]))


def test_a_suggested_limit_is_higher_than_the_present_one():
    one_of_three = fates("amplitude", 1, 0, peak_uv=134.0) + fates("gap", 0, 2, peak_uv=36.0)
    assert "--reject 140 would" in advice_for(one_of_three)
    lost = fates("amplitude", 15, 0) + [replace(each, peak_uv=None) for each in fates("gap", 15, 0)]
    enough_pass = advice_for(lost + fates("gap", 0, 70, peak_uv=36.0))
    assert "--method robust" in enough_pass and "--reject" not in enough_pass


def test_losing_most_data_to_masks_earns_advice_too():
    def told(coverage, **analysis):
        launch = Launch.model_validate({"analysis": analysis})
        return masking_advice(fates("edge", 1, 4, coverage=coverage), launch, live=False)

    assert told(0.5, clean="mask") is None
    assert "mask 80% of the data" in told(0.2, method="robust")
    assert "--method robust" in told(0.2, clean="mask")
    assert "--method" not in told(0.2, method="robust")


def test_the_advice_names_the_channel_and_a_limit_that_works():
    samples = eeg()
    for number, onset in enumerate(ONSETS[:7]):
        add_bursts(samples[:, 4:5], [onset], uv=150 + 30 * number)
    advice = analyze(recording(samples))["advice"]
    assert "7 of 8" in advice and "O1 (7)" in advice and "O2" not in advice
    limit = float(advice.split("--reject ")[1].split()[0])
    assert analyze(recording(samples), reject_uv=limit)["conditions"]["go"]["n_trials"] in (6, 7)
    assert analyze(recording(samples), exclude=["O1"])["advice"] is None


def test_the_suggested_command_runs_and_changes_only_the_method(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MSYSTEM", "MINGW64")  # on Windows too, a shell that shlex understands
    samples, codes = add_bursts(eeg(), ONSETS[:4], uv=300), np.zeros(42 * SFREQ)
    codes[[round(onset * SFREQ) for onset in ONSETS]] = [7, 8] * 4
    path = tmp_path / "Ann's $first run.csv"
    header = ",".join([*LABELS, "marker"])
    np.savetxt(path, np.column_stack([samples, codes]), "%.6f", ",", header=header, comments="")
    options = "--sfreq 128 --event 'both of them=7,8' --exclude O2 --band 1.5 25 --epoch -0.75 1.5"
    options += " --smooth --subbands 4-8,8-12.5 --reject 90"

    def run(words, out):
        app([*words, "--out", str(tmp_path / out)], standalone_mode=False)
        return load_result(tmp_path / out)

    first = run(["analyze", str(path), *shlex.split(options)], "paper")
    (command,) = re.findall(r"^    gw6stream (.*)$", capsys.readouterr().out, re.MULTILINE)
    second = run(shlex.split(command), "robust")
    assert second.settings["analysis"] == first.settings["analysis"] | {"method": "robust"}
    assert second.settings["source"] == first.settings["source"]
    assert [each.conditions["both of them"]["n_trials"] for each in (first, second)] == [4, 8]


@pytest.mark.parametrize(
    ("word", "cmd", "powershell"),
    [
        (r"C:\runs\a-1.xdf", r"C:\runs\a-1.xdf", r"C:\runs\a-1.xdf"),
        ("cue=T1,T2", '"cue=T1,T2"', '"cue=T1,T2"'),
        ("C:\\José M\\", '"C:\\José M\\\\"', '"C:\\José M\\\\"'),
        ("Ann's $1", '"Ann\'s $1"', "'Ann''s $1'"),
    ],
)
def test_quoting_on_windows(word, cmd, powershell):
    assert (quoted(word, "cmd"), quoted(word, "powershell")) == (cmd, powershell)
