import json
from dataclasses import replace

import numpy as np
import pytest

from gw6stream import Gw6Error
from gw6stream._bci.model import load_model, save_model
from gw6stream._bci.training import RECIPES, TrainingOptions
from gw6stream._intake.recording import Event
from gw6stream._trials.epocher import Epocher, TrialRequest
from tests.rigs.oddball import scored, signal, with_signal


@pytest.fixture
def short(later):
    return replace(later, events=later.events[:30])


def test_a_stream_in_small_chunks_gets_the_scores_of_its_file(p300_model, short, tmp_path):
    save_model(p300_model, tmp_path / "model.json")
    model = load_model(tmp_path / "model.json")
    stamps, samples = signal(short)
    epocher, cuts = Epocher(14, 128, [model.window]), []
    for onset, name in short.events:
        epocher.add_request(TrialRequest(onset + 5000, name))
    for first in range(0, 2000, 7):
        cuts += epocher.push(stamps[first : first + 7] + 5000, samples[first : first + 7])
    assert [model.probability(cut) for cut in cuts] == scored(p300_model, short).probabilities


@pytest.mark.parametrize("classifier", RECIPES)
@pytest.mark.parametrize("sfreq", [16, 20.5, 127.9, 128, 250, 2048])
def test_the_window_ends_within_a_second(classifier, sfreq):
    window = TrainingOptions(classifier).sampling(sfreq).window
    assert window.lookahead >= 0
    assert window.after + window.lookahead + 0.5 < sfreq


def test_every_whole_epoch_is_scored_and_every_other_has_a_reason(p300_model, later):
    stamps, samples = signal(later)
    samples[20 * 128, 3] = np.nan
    present = (stamps < 10) | (stamps > 12)
    last = stamps[-1 - p300_model.window.after]
    fates = [(-3, "edge"), (0, None), (0, None), (0.1, None), (5, None), (5, None), (9.1, None)]
    fates += [(9.5, "gap"), (11.5, "gap"), (12.1, None), (19.5, "nan"), (20.1, None)]
    fates += [(last, None), (last + 1 / 128, "edge"), (last + 99, "edge")]
    events = [Event(onset, "NonTarget" if onset == 5 else "Target") for onset, _ in fates]
    scores = scored(
        p300_model, with_signal(later, stamps[present], samples[present], events=events)
    )
    assert [each.onset_s for each in scores.scored] == pytest.approx(
        [onset for onset, problem in fates if not problem]
    )
    assert [each.problem for each in scores.unscored] == [each for _, each in fates if each]
    first, twin, _, second, second_twin = scores.probabilities[:5]
    assert first == twin != second == second_twin


def test_channels_are_found_by_name(p300_model, short):
    stamps, samples = signal(short)
    labels = ["Cz", *(f"EEG {label.lower()}" for label in short.channels[::-1])]
    moved = with_signal(short, stamps, np.c_[stamps * np.nan, samples[:, ::-1]], channels=labels)
    assert scored(p300_model, moved).probabilities == scored(p300_model, short).probabilities


def test_data_that_do_not_fit_are_refused(p300_model, short):
    stamps, samples = signal(short)
    for recording, message in [
        (replace(short, sfreq=256), "trained at 128 Hz, and emulated is at 256 Hz"),
        (replace(short, channels=["Cz", *short.channels[1:]]), "does not fit.*'AF3'"),
        (with_signal(short, stamps, samples * 1e-6), "--unit"),
        (with_signal(short, stamps[:100], samples[:100]), "No stimulus could be scored"),
    ]:
        with pytest.raises(Gw6Error, match=message):
            scored(p300_model, recording)


def test_a_channel_that_has_gone_flat_is_named(p300_model, short):
    assert scored(p300_model, short).notes == []
    stamps, samples = signal(short)
    samples[:, 6] = 0
    (note,) = scored(p300_model, with_signal(short, stamps, samples)).notes
    assert "than in training: O1." in note


@pytest.mark.parametrize(
    ("where", "value", "message"),
    [
        (["format"], 2, "has format 2"),
        (["kind"], "other", "not a gw6stream model"),
        (["channels"], ["O1"], "damaged.*shape"),
        (["channels", 0], "O1", "named twice"),
        (["slope"], float("nan"), "damaged.*slope"),
        (["sampling", "band_hz"], [1, 500], "damaged.*Nyquist"),
        (["sampling", "history_s"], 1e9, "damaged.*history_s"),
        (["ensemble", "scorers"], [], "damaged"),
        (["ensemble", "limiter", "whitener"], 1.0, "damaged.*shape"),
        (["ensemble", "scorers", 0, "weights", 0], [1.0], "damaged.*weights"),
        (["ensemble", "scorers", 1, "weights", 0, 0], "1", "damaged.*finite numbers"),
        (["ensemble", "scorers", 2, "whitener", 0, 0], 1e300, "damaged.*finite numbers"),
        (["ensemble", "scorers", 2, "filters"], 1.0, "damaged.*shape"),
    ],
)
def test_a_damaged_model_is_refused(p300_model, tmp_path, where, value, message):
    part = content = json.loads(p300_model.model_dump_json())
    for key in where[:-1]:
        part = part[key]
    part[where[-1]] = value
    (tmp_path / "m.json").write_text(json.dumps(content), encoding="utf-8")
    with pytest.raises(Gw6Error, match=message):
        load_model(tmp_path / "m.json")


def test_other_files_are_not_models(p300_model, tmp_path):
    with pytest.raises(Gw6Error, match="no model file"):
        load_model(tmp_path / "m")
    cut_short = p300_model.model_dump_json().encode()[:999]
    for content in (b"", b"\x80\x04N.", b"[]", b"[" * 100_000, cut_short):
        (tmp_path / "m").write_bytes(content)
        with pytest.raises(Gw6Error, match="not a gw6stream model"):
            load_model(tmp_path / "m")
