"""A run that release 0.1.0 stopped goes on, and shows other programs what that release did."""

import json

import numpy as np
import pytest

import gw6stream
from tests.release import probes
from tests.release.probes import SAMPLES, assert_holds, command, key_paths, read_json

RELEASED = read_json(SAMPLES / "surface.json")["live"]


@pytest.fixture(scope="module")
def folder(stored):
    return stored / "stopped"


@pytest.fixture(scope="module")
def before(folder):
    return read_json(folder / "result.json")


@pytest.fixture(scope="module")
def seen(folder, before):
    return probes.resume(folder, RELEASED["streams"])


@pytest.fixture(scope="module")
def after(folder, seen):
    return read_json(folder / "result.json")


def test_it_ends_whole_with_the_earlier_trials(folder, before, after):
    n_before, oddball = len(before["trials"]), before["settings"]["stimulus"]["oddball"]
    assert (before["complete"], after["complete"]) == (False, True)
    assert 0 < n_before < len(after["trials"]) == oddball["block_size"]
    assert_holds(after["trials"][:n_before], before["trials"])
    assert after["conditions"]["Target"]["n_markers"] == oddball["targets"]
    for name, condition in after["conditions"].items():
        fates = [each["fate"] for each in after["trials"] if each["condition"] == name]
        assert condition["n_trials"] == fates.count("kept") > before["conditions"][name]["n_trials"]
    assert (folder / "report.html").is_file()


def test_its_curves_are_those_of_the_old_and_the_new_recording(folder, after, tmp_path):
    command("analyze", folder, "--out", tmp_path)
    offline = gw6stream.load_result(tmp_path).conditions
    for name, live in after["conditions"].items():
        for key in ("n_markers", "n_trials", "sync1", "erp_uv", "residual", "bands"):
            assert_holds(offline[name][key], live[key], f"{name}/{key}")


@pytest.mark.parametrize("part", ["streams", "routes", "messages"])
def test_other_programs_find_what_they_found(seen, part):
    assert_holds(json.loads(json.dumps(seen[part])), RELEASED[part], part)


def test_the_json_keys_are_all_there(folder, seen, after):
    status = read_json(folder / "status.json")
    assert status["state"] == "finished"
    assert not set(RELEASED["status_keys"]) - key_paths(status)
    assert not set(RELEASED["result_keys"]) - key_paths(after)
    assert not set(RELEASED["state_keys"]) - set(seen["state_keys"])
    assert seen["last_result"].keys() == after.keys()


def test_a_client_follows_it_to_the_last_curves(seen, after):
    last = {update.condition: update for update in seen["updates"]}
    for name, condition in after["conditions"].items():
        assert (last[name].n_trials, last[name].channels) == (
            condition["n_trials"],
            after["channels"],
        )
        np.testing.assert_allclose(last[name].sync1, condition["sync1"], atol=1e-6)
