import dataclasses
import pickle
import socket
import threading

import numpy as np
import pytest

import gw6stream
from gw6stream._settings import Stimulus
from tests.rigs.emulated import emulated
from tests.rigs.plain import analyze

ODDBALL = Stimulus(protocol="oddball", trials=60, oddball={"rest_s": 0, "rate_hz": 2})
EVENTS = ["Target", "NonTarget"]


@pytest.fixture(scope="module")
def recording():
    return emulated(ODDBALL, blinks_per_min=6)


def play(recording, size=32, markers_late_s=0.0, origin=0.0, **options):
    """The processor, and each update with the time at which it came."""
    processor = gw6stream.Processor(recording.channels, recording.sfreq, EVENTS, **options)
    (chunk,) = recording.chunks()
    events, timed = list(recording.events), []
    for first in range(0, len(chunk.stamps), size):
        stamps, samples = (each[first : first + size] for each in chunk)
        updates = processor.push(samples, origin + stamps)
        while events and events[0].time + markers_late_s <= stamps[-1]:
            onset, name = events.pop(0)
            updates += processor.mark(name, origin + onset)
        timed += [(stamps[-1], update) for update in updates]
    for onset, name in events:
        timed += [(np.inf, update) for update in processor.mark(name, origin + onset)]
    return processor, timed + [(np.inf, update) for update in processor.flush()]


@pytest.mark.parametrize("method", ["paper", "robust"])
@pytest.mark.parametrize(
    "how", [{"size": 7, "early": True}, {"size": 900, "markers_late_s": 9, "origin": 5e5}]
)
def test_it_gives_the_curves_and_verdicts_of_a_recording(recording, method, how):
    expected = analyze(recording, events=EVENTS, method=method)
    processor, timed = play(recording, method=method, **how)
    kept = [update for _, update in timed if update.fate == "kept"]
    for name, theirs in expected["conditions"].items():
        own = [update for update in kept if update.condition == name]
        assert [each.n_trials for each in own] == list(range(1, theirs["n_trials"] + 1))
        for key in ("sync1", "sync2", "erp_uv"):
            np.testing.assert_allclose(getattr(own[-1], key), theirs[key], atol=1e-6)
        for key in ("p_sync1", "p_erp", "detected_at"):
            assert getattr(own[-1], key) == theirs["detection"][key]
        np.testing.assert_allclose(own[0].trial_sync1, own[0].sync1, atol=1e-4)
        assert not np.allclose(own[-1].trial_sync1, own[-1].sync1)
    assert kept[0].contrast is None
    np.testing.assert_allclose(kept[-1].contrast.sync1, expected["contrast"]["sync1"], atol=1e-6)
    assert kept[-1].contrast.p_erp == expected["contrast"]["p_erp"]
    fates = [
        [trial["fate"] for trial in each]
        for each in (processor.result().trials, expected["trials"])
    ]
    assert fates[0] == fates[1]


def test_an_update_is_the_same_whenever_it_is_read(recording):
    late = [update for _, update in play(recording)[1]]
    processor = gw6stream.Processor(recording.channels, recording.sfreq, EVENTS)
    (chunk,) = recording.chunks()
    for onset, name in recording.events:
        processor.mark(name, onset)
    at_once = []
    for first in range(0, len(chunk.stamps), 16):
        for update in processor.push(
            chunk.samples[first : first + 16], chunk.stamps[first : first + 16]
        ):
            at_once.append(pickle.loads(pickle.dumps(update)))
            update.sync1[:] = 0  # it is the caller's
    assert {type(each) for each in at_once} == {gw6stream.Update}
    np.testing.assert_equal(*([dataclasses.asdict(u) for u in each] for each in (at_once, late)))


def test_early_curves_come_within_a_second_and_each_gets_a_fate(recording):
    timed = play(recording, size=1, early=True)[1]
    early = {update.onset: at - update.onset for at, update in timed if update.early}
    final = {update.onset: update for _, update in timed if not update.early}
    assert len(early) > 40 and max(early.values()) < 1.0
    assert set(early) < set(final) == {event.time for event in recording.events}
    assert {update.fate for update in final.values()} == {"kept", "amplitude"}
    assert all((each.trial_sync1 is None) == (each.fate != "kept") for _, each in timed)


def test_by_default_there_is_one_update_for_each_kept_trial_and_no_thread(recording, monkeypatch):
    monkeypatch.delattr(threading.Thread, "start")
    monkeypatch.delattr(socket, "socket")
    processor, timed = play(recording, exclude="af3")
    assert {update.fate for _, update in timed} == {"kept"}
    assert len(timed) == sum(each["n_trials"] for each in processor.result().conditions.values())
    assert timed[0][1].channels == recording.channels[1:]


def test_stamps_are_mended_as_in_a_live_run(recording):
    (chunk,) = recording.chunks()
    jitter = np.random.default_rng(0).uniform(-0.006, 0.006, len(chunk.stamps))
    rough = dataclasses.replace(
        recording, chunks=lambda: [chunk._replace(stamps=chunk.stamps + jitter)]
    )
    ours, expected = (play(each, reject="off")[1] for each in (rough, recording))
    assert len(ours) == len(expected) == 60
    assert np.corrcoef(ours[-1][1].sync1, expected[-1][1].sync1)[0, 1] > 0.99
    with pytest.warns(RuntimeWarning, match="stamps in seconds"):
        gw6stream.Processor(recording.channels, 128).push(chunk.samples, 1000 * chunk.stamps)


def test_an_event_that_never_came_is_in_the_result():
    processor = gw6stream.Processor(["A", "B"], 128, "face")
    assert processor.mark("house", 3.0) == processor.push([], []) == []
    assert any("face" in note and "house" in note for note in processor.result().notes)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda p: p.push(np.zeros((2, 9)), np.arange(9)), "Transpose"),
        (lambda p: p.push([["a", "b"]], [0]), "numbers"),
        (lambda p: p.mark(3.0, "go"), "then its time"),
        (lambda p: (p.flush(), p.mark("go", 1)), "ended"),
        (lambda p: gw6stream.Processor(14, 128), "label"),
        (lambda p: gw6stream.Processor(["A", "B"], 128, rejct="off"), "Did you mean 'reject'"),
        (lambda p: gw6stream.Processor(["A", "B"], 128, filter="fft"), "whole recording"),
    ],
)
def test_a_mistake_is_named(act, words):
    with pytest.raises(gw6stream.Gw6Error, match=words):
        act(gw6stream.Processor(["A", "B"], 128, "go"))
