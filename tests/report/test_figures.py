"""What the figures hold, and where electrodes go."""

import mne
import numpy as np
import pytest

from gw6stream._report.curves import CurvePanels
from gw6stream._report.head import sync2_head
from gw6stream._report.montage import position, positions
from gw6stream._report.panels import channel_labels
from tests.rigs.results import CHANNELS, make_result


def sync1_figure(result):
    panels = CurvePanels(result)
    return panels.figure([panels.sync1(result.conditions["tone"])], 400)


@pytest.mark.parametrize(
    ("live", "protocol", "name", "span_s"),
    [
        (True, "gw6", "stimulus", [0, 0.5]),
        (True, "oddball", "stimulus", [0, 0.1]),
        (False, "gw6", "response window", [0.1, 0.8]),
    ],
)
def test_the_shade_is_the_stimulus_only_if_we_presented_it(live, protocol, name, span_s):
    stimulus = {"protocol": protocol, "duration_s": 0.5}
    result = make_result(2, live=live, stimulus=stimulus, analysis={"response_s": [0.1, 0.8]})
    layout = sync1_figure(result)["layout"]
    assert [[shape["x0"], shape["x1"]] for shape in layout["shapes"]] == [span_s]
    assert layout["xaxis"]["title"]["text"].endswith(name)


def test_the_threshold_spans_the_response_window():
    result = make_result(8)
    level = result.conditions["tone"].detection.threshold_sync1
    (line,) = [
        each for each in sync1_figure(result)["data"] if each.get("name") == "noise threshold"
    ]
    assert (line["x"], line["y"]) == ([0, 1], pytest.approx([level] * 2, abs=1e-3))


def test_a_curve_of_the_latest_trials_says_so_and_has_no_threshold():
    data = sync1_figure(make_result(5, analysis={"last_trials": 2}))["data"]
    assert [each["name"] for each in data if "name" in each] == ["last 2 of 4 trials"]


def test_thinned_curves_keep_their_times():
    result = make_result(2, sfreq=512.0)
    condition = result.conditions["tone"]
    thin = CurvePanels(result).erp(condition).traces[4]
    assert len(thin["y"]) == 384
    times = thin["x0"] + thin["dx"] * np.arange(384)
    whole = np.interp(times, result.times, condition.erp_uv[4])
    assert thin["y"] == pytest.approx(whole, abs=0.006)


def test_the_head_shows_sync2_at_the_peak_and_strangers_below_it():
    result = make_result(4, channels=[*CHANNELS, "EOG1"])
    condition = result.conditions["tone"]
    discs = sync2_head(result, condition, 300)["data"][-1]
    assert np.mean(discs["marker"]["color"]) == pytest.approx(condition.peak.height, abs=0.01)
    assert discs["x"][CHANNELS.index("T7")] < 0 < discs["x"][CHANNELS.index("T8")]
    assert discs["y"][-1] < -1 < min(discs["y"][:-1])


@pytest.mark.parametrize("cap", ["biosemi64", "easycap-M1"])
def test_positions_agree_with_a_real_cap(cap):
    places = mne.channels.make_standard_montage(cap).get_positions()["ch_pos"]
    for name, (x, y, z) in places.items():
        radius = np.arctan2(np.hypot(x, y), z) / np.radians(115)  # the angle of Iz
        expected = radius * np.exp(1j * np.arctan2(y, x))
        assert abs(complex(*position(name)) - expected) < 0.08, name


def test_labels_as_files_write_them():
    assert position("EEG FP1-REF") == position("Fp1.") is not None
    assert position("T3") == position("T7")
    assert position("C1")[0] < position("FCC1h")[0] < position("Cz")[0]


def test_numbered_caps_are_not_mistaken_for_10_20_sites():
    labels = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
    assert positions(labels) == [None] * 128


def test_long_labels_that_begin_alike_stay_apart():
    assert len(set(channel_labels([f"Amplifier channel {n}" for n in range(3)]))) == 3


def labels(panel):
    return [trace["text"][0].strip() for trace in panel.traces if "marker" in trace]


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_only_peaks_above_their_thresholds_are_labelled(method):
    result = make_result(24, ("a", "b"), silent=["b"], blinks=(), analysis={"method": method})
    panels, (responding, silent) = CurvePanels(result), result.conditions.values()
    assert [len(labels(draw(responding))) for draw in (panels.sync1, panels.erp)] == [1, 1]
    assert labels(panels.sync1(silent)) == labels(panels.erp(silent)) == []
    curve, threshold, _ = panels.comparison()[0].traces
    assert curve["y"] == pytest.approx(result.contrast.sync1, abs=1e-3)
    assert threshold["y"] == pytest.approx([result.contrast.threshold_sync1] * 2, abs=1e-3)


def test_a_response_at_another_time_does_not_make_a_p300():
    result = make_result(12, blinks=(), analysis={"p300_s": [0.85, 1.0]})
    tone = result.conditions["tone"]
    assert tone.detection.p_erp < 0.01 and labels(CurvePanels(result).erp(tone)) == []


def test_times_with_too_little_data_are_a_marked_gap():
    result = make_result(6, blinks=range(5), analysis={"clean": "mask"})
    panels, tone = CurvePanels(result), result.conditions["tone"]
    traces = {each.get("name"): each for each in panels.sync1(tone).traces}
    at = np.searchsorted(result.times, [-0.9, 0.3])
    assert np.isnan(traces["6 trials"]["y"])[at].tolist() == [False, True]
    assert traces["too little data"]["x"][1:3] == pytest.approx(tone.sparse_s[0], abs=1e-4)
    assert np.isnan(panels.erp(tone).traces[0]["y"])[at].tolist() == [False, True]
    assert tone.p300 is None
    (coverage,) = panels.coverage(tone)
    assert np.array(coverage.traces[0]["y"])[at] == pytest.approx([100, 100 / 6], abs=0.01)
