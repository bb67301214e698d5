"""Public recordings through the offline analysis."""

import numpy as np
import pytest

from gw6stream._files.readers import open_recording
from gw6stream._settings import PAPER_SUBBANDS, Analysis
from tests.rigs.plain import analyze
from tests.rigs.whole_file import RECORDINGS, errors


def test_eeglab_tutorial_matches_the_whole_file_reference(shared):
    source = open_recording(shared / "data/eeglab-tutorial/eeglab_data.set")
    result = analyze(source, events=["square"], exclude=["EOG1", "EOG2"], reject_uv=None)
    times, sync1 = np.loadtxt(shared / "reference/eeglab-sync1.csv", delimiter=",", skiprows=1).T
    square = result["conditions"]["square"]
    assert (square["n_trials"], square["dropped"]) == (78, {"edge": 2})
    np.testing.assert_allclose(result["times"], times, atol=1e-6)
    assert np.abs(square["sync1"] - sync1).max() < 0.03 * sync1.max()


def test_four_epoc_x_runs_pool_into_a_p300(shared):
    paths = sorted((shared / "data/epocx-p300").glob("2023-10-13*"))
    result = analyze(*map(open_recording, paths), events=["1"], reject_uv=None)
    target = result["conditions"]["1"]
    assert target["n_trials"] == 114
    assert target["peak"]["height"] == pytest.approx(5.3, abs=0.2)
    assert 0.15 < target["peak"]["latency_s"] < 0.45


def test_epoc_faces_gives_a_result_for_both_events(shared):
    source = open_recording(shared / "data/epoc-faces/faces_houses.csv")
    result = analyze(source, events=["3", "4"])
    for name, n_markers in [("3", 81), ("4", 89)]:
        found = result["conditions"][name]
        assert found["n_trials"] + sum(found["dropped"].values()) == n_markers
        assert found["n_trials"] > 0 and (found["sync1"] > 0).all()
    assert result["difference"]["conditions"] == ["3", "4"]


@pytest.mark.parametrize("name", RECORDINGS)
def test_each_sub_band_is_within_3_percent_of_whole_file_filtering(shared, name):
    source = open_recording(shared / "data" / name)
    settings = Analysis(subbands_hz=PAPER_SUBBANDS, max_trials=16)
    assert max(each.max() for each in errors(source, RECORDINGS[name], settings)) < 0.03
