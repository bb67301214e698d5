from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, ndtr
from sklearn.metrics import roc_auc_score

from gw6stream import Gw6Error
from gw6stream._bci import evaluation, fitting, training
from gw6stream._bci.stimuli import Choice
from gw6stream._bci.training import TrainingOptions, cross_validate, train_model
from gw6stream._intake.recording import Event
from tests.rigs import p300
from tests.rigs.oddball import EVENTS, oddball, scored, signal, trained, with_signal


@pytest.mark.parametrize(
    ("name", "least"),
    [("epocx-p300 10-06", 0.86), ("epocx-p300 10-13", 0.945), ("openvibe-p300", 0.97)],
)
def test_public_recordings_reach_their_auroc_and_shuffled_labels_do_not(shared, name, least):
    examples = p300.examples_of(*p300.opened(shared / "data", name))
    assert p300.mean_auroc(examples, TrainingOptions()) >= least
    assert p300.mean_auroc(p300.shuffled(examples, 0), TrainingOptions()) == pytest.approx(
        0.5, abs=0.07
    )


def test_the_emulators_p300_is_found_and_predicts_a_later_run(p300_model, later):
    found = p300_model.training
    assert found["auroc"] > 0.8
    assert found["p300"]["channel"] in ("P7", "O1", "O2", "P8")
    assert found["p300"]["latency_s"] == pytest.approx(0.33, abs=0.04)
    assert found["p300"]["amplitude_uv"] == pytest.approx(12, abs=4)
    assert found["notes"] == []
    assert scored(p300_model, later).auroc == pytest.approx(found["auroc"], abs=0.08)


def test_probabilities_are_calibrated_on_a_later_run(p300_model):
    scores = scored(p300_model, oddball(1000, seed=2))
    probabilities = np.array(scores.probabilities)
    labels = np.array([each.target for each in scores.scored])
    for part in np.array_split(np.argsort(probabilities), 5):
        assert probabilities[part].mean() == pytest.approx(labels[part].mean(), abs=0.08)


def test_calibration_recovers_true_log_odds_and_is_never_certain_or_upside_down():
    random = np.random.default_rng(0)
    scores = random.normal(size=5000)
    labels = random.random(5000) < expit(2 * scores - 1)
    assert fitting.calibrate(scores, labels) == pytest.approx((2, -1), abs=0.15)
    assert 0 < fitting.calibrate(-scores, labels)[0] < 0.01
    slope, intercept = fitting.calibrate(np.repeat([-1.0, 1.0], 5), np.arange(10) > 4)
    assert expit(slope + intercept) == pytest.approx(6 / 7, abs=0.01)


def test_a_model_of_noise_says_so_and_answers_with_the_targets_share(later):
    model = trained(oddball(400, erp_uv=0.0))
    assert "learnt nothing" in model.training["notes"][-1]
    assert np.mean(scored(model, later).probabilities) == pytest.approx(0.15, abs=0.04)


def test_the_papers_classifier_has_3_filters_1_s_at_32_hz_and_30_features(calibration, monkeypatch):
    fitted, fit = [], fitting.capped_elastic_net
    monkeypatch.setattr(
        fitting, "capped_elastic_net", lambda *data: fitted.append(fit(*data)) or fitted[-1]
    )
    model = trained(calibration, classifier="paper")
    (scorer,) = model.ensemble.scorers
    assert (model.sampling.band_hz, model.sampling.rate_hz) == ([1, 30], 32)
    assert scorer.weights.shape == (14, 32)
    assert np.linalg.matrix_rank(scorer.weights) == 3
    assert all(len(each) == 96 and 20 <= np.count_nonzero(each) <= 30 for each in fitted)
    assert model.training["auroc"] > 0.7


@pytest.mark.parametrize("folds", [5, None])
def test_no_fold_is_fitted_on_eeg_that_it_is_tested_on(calibration, later, monkeypatch, folds):
    examples = p300.examples_of([calibration, replace(later, path=later.path / "2")], EVENTS)
    times = 1000 * examples.runs + examples.onsets_s
    tested = []

    class Spy:
        def __init__(self, epochs, labels):
            self.fitted = epochs

        def scores(self, epochs):
            assert np.abs(self.fitted[:, None] - epochs).min() >= 0.8
            tested.append(epochs)
            return epochs

    monkeypatch.setitem(
        training.RECIPES, "ensemble", training.RECIPES["ensemble"]._replace(fit=Spy)
    )
    cross_validate(replace(examples, epochs=times), TrainingOptions(folds=folds))
    assert [len(each) for each in tested] == ([140] * 5 if folds else [400, 300])
    assert np.array_equal(np.concatenate(tested), times)


def test_auroc_agrees_with_scikit_learn_and_grows_with_repetitions_as_theory_says():
    random = np.random.default_rng(0)
    labels = random.random(20_000) < 0.3
    scores = (random.normal(size=len(labels)) + 0.5 * labels).round(1)
    assert evaluation.auroc(scores, labels) == pytest.approx(roc_auc_score(labels, scores))
    expected = ndtr(0.5 * np.sqrt(np.arange(1, 31) / 2))
    assert evaluation.auroc_by_repetitions(scores, labels) == pytest.approx(expected, abs=0.025)


def test_the_response_is_the_difference_wave_without_wild_epochs():
    labels = np.arange(20) < 10
    waves = np.ones((20, 2, 100))
    waves[labels, 1, 30] += 4
    waves[labels, 0, 55] += 3
    waves[0, 0, 40] = 1e4
    found = evaluation.describe_response(waves, labels, 100, ["a", "b"], (0.25, 0.45))
    assert list(found["p300"].values()) == ["b", 0.3, 4, [0.25, 0.45]]
    assert found["rms_difference_uv"] == pytest.approx(np.sqrt(25 / 200), abs=1e-3)
    late = evaluation.describe_response(waves, labels, 100, ["a", "b"], (0.5, 0.6))
    assert late["p300"]["latency_s"] == 0.55


def spoil(samples, how):
    if how == "offsets":
        samples += np.linspace(-2e5, 2e5, 14, dtype=np.float32)
    if how == "flat and twin":
        samples[:, 1], samples[:, 2] = 4200, samples[:, 3]
    if how == "average reference":
        samples[:, :3] -= samples[:, :3].mean(axis=1, keepdims=True)
    if how == "spikes":
        samples[1000::2500, 6] += 1e5
    if how == "noisy channel":
        samples[:, 2] += np.random.default_rng(0).normal(0, 3000, len(samples))
    return samples


@pytest.mark.parametrize(
    "how", ["offsets", "flat and twin", "average reference", "spikes", "noisy channel"]
)
def test_bad_channels_cost_little(calibration, later, p300_model, how):
    first, second = (
        with_signal(each, signal(each)[0], spoil(signal(each)[1], how))
        for each in (calibration, later)
    )
    assert scored(trained(first), second).auroc > scored(p300_model, later).auroc - 0.04


def test_an_electrode_that_comes_loose_after_training_costs_little(p300_model, later):
    stamps, samples = signal(later)
    loose = with_signal(later, stamps, spoil(samples, "noisy channel"))
    assert scored(p300_model, loose).auroc > scored(p300_model, later).auroc - 0.04


def test_a_large_response_on_one_channel_is_not_taken_for_an_artifact():
    epochs, labels = np.random.default_rng(0).normal(size=(200, 8, 32)), np.arange(200) % 7 == 0
    epochs[labels, 3, 10:16] += 50
    scores = fitting.fit_ensemble(epochs[:100], labels[:100]).scores(epochs[100:])
    assert evaluation.auroc(scores, labels[100:]) == 1


def test_blinks_that_training_never_saw_cost_little(p300_model, later):
    blinking = oddball(300, seed=1, blinks_per_min=30.0)
    assert scored(p300_model, blinking).auroc > scored(p300_model, later).auroc - 0.05


@pytest.mark.parametrize("classifier", ["ensemble", "paper"])
def test_a_few_trials_on_one_channel_at_an_odd_rate_give_a_model_and_a_warning(classifier):
    first, second = (oddball(60, seed, sfreq=50.0, noise_to_signal=0.1) for seed in (0, 1))
    model = train_model([first], EVENTS._replace(channels=["O1"]), TrainingOptions(classifier))
    assert any("uncertain" in note for note in model.training["notes"])
    assert scored(model, second).auroc > 0.9


@pytest.mark.parametrize(
    ("choice", "plan", "message"),
    [
        (Choice("Target", "Target"), TrainingOptions(), "both name the event Target"),
        (Choice("Targt", "NonTarget"), TrainingOptions(), "Did you mean 'Target'"),
        (Choice("", "NonTarget"), TrainingOptions(), "must each name an event"),
        (Choice("RestStart", "NonTarget"), TrainingOptions(), "at least 5 targets"),
        (EVENTS._replace(channels=["O1"], exclude=["O1"]), TrainingOptions(), "No channel is left"),
        (EVENTS, TrainingOptions(folds=None), "at least two files"),
        (EVENTS, TrainingOptions(band_hz=(1, 64)), "Nyquist"),
        (EVENTS, TrainingOptions(band_hz=(float("nan"), 1)), "--band takes"),
        (EVENTS, TrainingOptions(p300_s=(250, 450)), "--p300 takes"),
    ],
)
def test_bad_requests_name_their_cause(later, choice, plan, message):
    with pytest.raises(Gw6Error, match=message):
        train_model([later], choice, plan)


def test_flat_eeg_and_unmixed_events_are_refused(later):
    stamps, samples = signal(later)
    for classifier in training.RECIPES:
        with pytest.raises(Gw6Error, match="Every channel is flat"):
            trained(with_signal(later, stamps, samples * 0 + 7), classifier=classifier)
    events = [Event(time, "Target" if time < 10 else "NonTarget") for time, _ in later.events]
    with pytest.raises(Gw6Error, match="two kinds mixed"):
        trained(replace(later, events=events))
