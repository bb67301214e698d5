import csv
import subprocess
import sys

import pytest
import typer
from sklearn.metrics import roc_auc_score
from typer.testing import CliRunner

from gw6nodes._cli import bci
from gw6stream import Gw6Error
from gw6stream._bci.model import load_model, save_model
from tests.rigs.oddball import oddball, save_xdf

EVENTS = ["--target", "Target", "--nontarget", "NonTarget"]
WITHOUT_EXTRA = """
import sys, typer
sys.modules["sklearn"] = sys.modules["pyriemann"] = None
from gw6nodes._cli import bci
try:
    import gw6stream.bci
except ImportError as error:
    print(error)
typer.run(bci.score)
"""


def run(*arguments):
    app = typer.Typer()
    app.command()(bci.train)
    app.command()(bci.score)
    result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def recording(tmp_path):
    return save_xdf(oddball(100), tmp_path / "recording.xdf")


@pytest.fixture
def model(p300_model, tmp_path):
    save_model(p300_model, tmp_path / "p300.json")
    return tmp_path / "p300.json"


def test_train_on_two_runs_and_score_them(calibration, later, tmp_path):
    runs = [tmp_path / "a", tmp_path / "b"]
    files = [
        save_xdf(each, folder / "recording.xdf")
        for each, folder in zip((calibration, later), runs, strict=True)
    ]
    path, options = tmp_path / "new" / "p300.json", ["--exclude", "T7,T8"]
    said = run("train", *runs, *EVENTS, "--model", path, "--by-run", "--band", 1, 15, *options)
    model = load_model(path)
    assert f"AUROC: {model.training['auroc']:.3f}, the mean of 2 held-out runs" in said
    assert all(word in said for word in ("repetitions", "latency", "amplitude", "RMS"))
    assert (len(model.channels), model.sampling.band_hz) == (12, [1, 15])

    codes = ["--target", 33285, "--nontarget", 33286]
    said = run("score", *files, *codes, "--model", path, "--out", tmp_path / "out", *options)
    table = rows(tmp_path / "out" / "scores.csv")
    assert list(table[0]) == ["file", "onset_s", "label", "probability"]
    assert [row["file"] for row in table] == [str(files[0])] * 400 + [str(files[1])] * 300
    stimuli = [event for event in calibration.events if event.name.endswith("Target")]
    assert [float(row["onset_s"]) for row in table[:400]] == pytest.approx([x for x, _ in stimuli])
    labels = [int(row["label"]) for row in table]
    assert labels[:400] == [name == "Target" for _, name in stimuli]
    assert f"AUROC: {roc_auc_score(labels, [float(x['probability']) for x in table]):.3f}" in said


def test_unscored_stimuli_are_listed(model, shared, tmp_path):
    file = shared / "data" / "epocx-p300" / "2023-10-06_run1_raw.fif"
    said = run("score", file, "--target", 1, "--nontarget", 2, "--model", model, "--out", tmp_path)
    assert "Scored 295 of 300" in said
    missed = [(row["file"], row["reason"]) for row in rows(tmp_path / "unscored.csv")]
    assert missed == [(file.name, "edge")] * 5


def test_nothing_is_overwritten_unasked(recording, model, tmp_path):
    run("score", recording, *EVENTS, "--model", model, "--out", tmp_path)
    files = [model, recording, tmp_path / "scores.csv"]
    before = [each.read_bytes() for each in files]
    for command, options, message in [
        ("train", ["--model", model], "--overwrite"),
        ("train", ["--model", recording, "--overwrite"], "not a gw6stream model"),
        ("train", ["--model", files[2], "--overwrite"], "not a gw6stream model"),
        ("train", ["--model", tmp_path, "--overwrite"], "is a folder"),
        ("score", ["--model", model, "--out", tmp_path], "never overwritten"),
        ("score", ["--model", model, "--out", recording], "Cannot make the output folder"),
        ("score", ["--model", model, "--exclude", "O1"], "model does not fit"),
    ]:
        with pytest.raises(Gw6Error, match=message):
            run(command, recording, *EVENTS, *options)
    assert [each.read_bytes() for each in files] == before
    options = ["--overwrite", "--classifier", "paper", "--folds", 2, "--p300", 0.3, 0.6]
    run("train", recording, *EVENTS, "--model", model, *options, "--channels", "O1,O2")
    new = load_model(model)
    assert (new.classifier, new.channels) == ("paper", ["O1", "O2"])
    assert len(new.training["auroc_by_fold"]) == 2
    assert new.training["p300"]["window_s"] == [0.3, 0.6]


def test_only_training_and_the_transformer_need_the_extra(recording, model, tmp_path, monkeypatch):
    arguments = [recording, *EVENTS, "--model", model, "--out", tmp_path]
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_EXTRA, *arguments], capture_output=True, check=True
    )
    assert b"gw6stream[bci]" in done.stdout
    assert len(rows(tmp_path / "scores.csv")) == 100
    monkeypatch.setitem(sys.modules, "pyriemann", None)
    with pytest.raises(Gw6Error, match=r"gw6stream\[bci\]"):
        run("train", recording, *EVENTS, "--model", tmp_path / "other.json")
