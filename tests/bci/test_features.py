import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from gw6stream import Gw6Error, gw6
from gw6stream.bci import GW6Features

EPOCHS = np.random.default_rng(0).normal(size=(40, 6, 418))


@pytest.mark.parametrize("curve", ["sync1", "sync2", "r"])
def test_the_finest_features_are_each_trials_own_curves(curve):
    result = gw6(EPOCHS[1:2], 128)
    expected = np.atleast_2d(getattr(result, curve))
    if curve == "r":
        expected = expected - np.delete(expected, range(128, 255), axis=1).mean(1, keepdims=True)
    features = GW6Features(128, curve=curve, n_bins=127).fit_transform(EPOCHS[:2])
    assert features[1] == pytest.approx(expected[:, 128:255].ravel())


def test_a_pipeline_detects_a_common_signal_that_no_average_shows():
    labels = np.arange(40) % 2
    epochs = EPOCHS.copy()
    epochs[labels == 1, :, 170:220] += np.random.default_rng(1).normal(size=(20, 1, 50))
    pipeline = make_pipeline(GW6Features(128), LogisticRegression())
    assert cross_val_score(pipeline, epochs, labels, cv=2, scoring="roc_auc").mean() > 0.95
    assert make_pipeline(GW6Features(128)).fit(epochs).transform(epochs).shape == (40, 48)


def test_the_epoch_can_be_shorter():
    short = GW6Features(128, epoch_s=(-0.5, 1), response_s=(0.25, 0.5), window_s=0.125, n_bins=2)
    assert short.fit_transform(EPOCHS[:3, :, :208]).shape == (3, 12)


@pytest.mark.parametrize(
    ("options", "epochs", "message"),
    [
        ({"curve": "erp"}, EPOCHS, "curve must be"),
        ({"n_bins": 0}, EPOCHS, "from 1 to 127"),
        ({}, EPOCHS[0], "trials x channels x samples"),
        ({}, EPOCHS[..., :384], "418 samples"),
    ],
)
def test_bad_input_is_named(options, epochs, message):
    with pytest.raises(Gw6Error, match=message):
        GW6Features(128, **options).fit(epochs)


def test_whitening_uncovers_a_local_response_under_shared_noise():
    labels, random = np.arange(40) % 2, np.random.default_rng(2)
    epochs = EPOCHS + random.normal(0, 20, (6, 2)) @ random.normal(size=(40, 2, 418))
    epochs[labels == 1, :2, 170:230] += 2 * random.normal(size=(20, 1, 60))
    epochs[0, 0] *= 1e4  # one wild epoch
    epochs[:, 5] = 0
    plain, whitened = (
        cross_val_score(
            make_pipeline(GW6Features(128, curve="r", whiten=whiten), LogisticRegression(C=1e-4)),
            epochs,
            labels,
            cv=2,
            scoring="roc_auc",
        ).mean()
        for whiten in (False, True)
    )
    assert whitened > max(0.85, plain + 0.1)


def test_a_whitener_comes_from_fit_alone():
    features = GW6Features(128, whiten=True)
    with pytest.raises(Gw6Error, match="call fit"):
        features.transform(EPOCHS)
    features.fit(EPOCHS[:9])
    assert (features.transform(EPOCHS[9:12])[:1] == features.transform(EPOCHS[9:10])).all()
    with pytest.raises(Gw6Error, match="5 channels, and fit saw 6"):
        features.transform(EPOCHS[:, :5])
