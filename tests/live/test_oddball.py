"""The shipped launch files: calibrate, train, then classify live."""

import csv
import subprocess
from pathlib import Path

import numpy as np
import yaml
from sklearn.metrics import roc_auc_score

import gw6stream
from gw6nodes._cli.options import merged
from tests.rigs.live import COMMAND, Inlet, launch, wait_for

LAUNCH = Path(__file__).parents[2] / "launch"
EVENTS = ["--target", "Target", "--nontarget", "NonTarget"]


def shipped(name, **changes):
    return merged(yaml.safe_load((LAUNCH / name).read_text("utf-8")), changes)


def test_live_probabilities_equal_those_of_score(tmp_path):
    model = tmp_path / "p300.json"
    settings = shipped("oddball-calibrate.yaml", speed=15, stimulus={"oddball": {"blocks": 4}})
    with launch(tmp_path, **settings) as calibration:
        result = calibration.finish()
    assert sum(each["n_markers"] for each in result["conditions"].values()) == 400
    assert result["conditions"]["Target"]["detection"]["detected_at"]
    subprocess.run([*COMMAND, "train", calibration.out, *EVENTS, "--model", model], check=True)

    changes = {"model": str(model), "wait_for_start": True, "stimulus": {"trials": 40}}
    changes["analysis"] = {"events": ["Target"]}  # the non-targets are scored all the same
    with (
        launch(tmp_path, **shipped("oddball-run.yaml", **changes)) as run,
        gw6stream.Client(run.prefix) as client,
    ):
        polled = client.poll_probabilities()
        with Inlet(f"{run.prefix}-p300") as live:
            run.type()
            run.finish()
        wait_for(lambda: polled.extend(client.poll_probabilities()) or client.ended)
    heard = [(probability, str(round(code))) for probability, code in live.samples]
    assert len(polled) > 20 and [each[1:] for each in polled] == heard[-len(polled) :]
    arguments = ["score", run.out, *EVENTS, "--model", model, "--out", tmp_path / "scores"]
    subprocess.run([*COMMAND, *arguments], check=True)
    with (tmp_path / "scores/scores.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    probabilities, codes = np.array(live.samples).T
    assert len(rows) == 40
    np.testing.assert_allclose(probabilities, [float(r["probability"]) for r in rows], atol=1e-5)
    assert (codes == 33285).tolist() == [row["label"] == "1" for row in rows]
    assert roc_auc_score(codes == 33285, probabilities) > 0.7
