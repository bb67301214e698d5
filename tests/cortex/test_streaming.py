"""The bridge against the emulator, over TLS: what it delivers."""

import numpy as np
import pytest

from gw6hardware._cortex import CortexBridge
from gw6hardware._cortex_emulator import CortexEmulator
from gw6hardware._headset import EmulatedHeadset
from gw6stream._errors import Gw6Error
from gw6stream._settings import Emulator
from tests.rigs.cortex import EPOC, Rig, rig, stream_clock, streaming

FLEX = [f"E{number}" for number in range(32)]


@pytest.mark.parametrize(
    ("model", "name", "sfreq", "channels", "speed"),
    [
        ("EPOC", "EPOC", 128, EPOC, 1),
        ("EPOC+", "EPOC+", 256, EPOC, 2),
        ("EPOC X", "EPOC X", 128, EPOC, 8),
        ("Flex", "EPOC Flex", 256, FLEX, 2),
    ],
)
def test_each_model_gives_its_samples_with_the_headsets_stamps(model, name, sfreq, channels, speed):
    with streaming(model=model, sfreq=sfreq, channels=channels, speed=speed) as run:
        run.read(60 * speed)
    assert run.info[1:] == (name, sfreq, channels)
    run.assert_true_to_headset()
    assert np.all(np.diff(run.numbers) == 1)
    samples = run.joined("samples")
    assert (samples.dtype, run.stamps.dtype) == (np.float32, np.float64)
    assert np.array_equal(samples, run.numbers[:, None] + np.arange(len(channels)) / 32)


def test_the_emulated_headset_comes_through_unchanged():
    clock = stream_clock(8)
    settings = Emulator(clock_error_ppm=300)
    headset, twin = (EmulatedHeadset(settings, 4992) for _ in range(2))
    with CortexEmulator(headset, clock, 8) as emulator:
        run = Rig(
            emulator, CortexBridge(emulator.settings, emulator.credentials, clock), None, clock
        )
        assert run.bridge.connect().channels == list(twin.channels)
        run.read(400)
        run.bridge.close()
    stamps, samples = twin.read(run.stamps[-1] + 0.5 / 128)
    assert np.abs(run.stamps - stamps[-run.count :]).max() * 128 < 0.25
    assert np.allclose(run.joined("samples"), samples[-run.count :], rtol=0, atol=1e-3)


@pytest.mark.parametrize("speed", [1, 8])
def test_late_eeg_keeps_the_time_at_which_it_was_taken_plus_the_offset(speed):
    with streaming(speed=speed, settings={"offset_s": -0.06}) as run:
        run.read(1)
        assert run.clock() - (run.stamps[-1] + 0.06) > 0.199 * speed
    assert np.allclose(run.errors, -0.06 * 128, atol=0.25)


def test_an_old_cortex_is_timed_by_the_wall_clock(caplog):
    with streaming(speed=1, no_clock_sync=True) as run:
        run.assert_true_to_headset()
    assert "wall clock" in caplog.text


def test_columns_go_by_name():
    with streaming(odd_columns=True) as run:
        assert run.info.channels == EPOC[::-1]
    offsets = [EPOC.index(name) / 32 for name in run.info.channels]
    assert np.array_equal(run.joined("samples"), run.numbers[:, None] + offsets)


def test_jitter_on_time_makes_no_gap():
    with streaming(speed=8, jitter_s=0.004) as run:
        run.read(500)
    run.assert_true_to_headset(tolerance=0.5)


@pytest.mark.parametrize(("fault", "count"), [("lose", 1), ("lose", 128), ("garble", 2)])
def test_lost_samples_leave_a_gap_of_their_size(fault, count):
    with streaming(speed=4) as run:
        setattr(run.faults, fault, count)
        run.read_past_now()
    run.assert_true_to_headset()
    assert [step for step in np.diff(run.numbers) if step > 1] == [count + 1]


def test_interpolated_samples_are_flagged():
    with streaming() as run:
        run.faults.interpolate = 5
        run.read_past_now()
    repeats = np.diff(run.numbers, prepend=-1) == 0
    assert repeats.sum() == 5
    assert np.array_equal(run.joined("interpolated"), repeats)


def test_status_holds_battery_contact_and_quality():
    with streaming(contact={"T7": 1}) as run:
        run.read_until(lambda: run.bridge.status["eeg_quality"])
        readings = dict.fromkeys(EPOC, 4) | {"T7": 1}
        assert run.bridge.status["contact"] == run.bridge.status["eeg_quality"] == readings
        assert run.bridge.status["battery_percent"] == 80


def test_eeg_goes_on_without_the_quality_streams(caplog):
    with streaming(refused_streams=("dev", "eq")) as run:
        assert run.bridge.status["contact"] == {}
    assert "refused its 'dev' stream" in caplog.text


def test_closing_ends_the_session_and_then_reading():
    with streaming() as run:
        run.bridge.close()
        with pytest.raises(Gw6Error, match="closed"):
            run.read(10**6)
    assert run.service.calls[-2:] == ["unsubscribe", "updateSession"]
    assert run.service.session is None


def test_reading_needs_a_connection():
    with rig() as run, pytest.raises(Gw6Error, match="connect"):
        run.bridge.read(0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sfreq": 500}, "128 or 256 Hz"),
        ({"model": "EPOC", "sfreq": 256}, "at 128 Hz"),
        ({"model": "EPOC X", "channels": FLEX}, "n_channels"),
        ({"channels": [*FLEX, "Cz"]}, "n_channels"),
        ({"model": "Muse"}, "no model"),
    ],
)
def test_the_emulator_refuses_a_headset_that_emotiv_does_not_make(options, words):
    with pytest.raises(Gw6Error, match=words), rig(**options):
        pass
