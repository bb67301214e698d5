import contextlib
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gw6nodes._transport import protocol
from gw6nodes._transport.trials import Entry, pack_entry, read_entry
from gw6stream._streams.wire import Malformed, pack, unpack
from gw6stream._trials.trial import Epoch, Layout, Trial

LAYOUT = Layout(128.0, ["A", "B"], ["x"], 3.0, 1.0)
EPOCH = Epoch(np.ones((2, 5), np.float32), np.zeros(2), np.ones(2))
TRIAL = Trial(12.5, "x", "kept", epoch=EPOCH, rms_uv=[1.0, 2.0], measures={"a/b/c": 1.0})
JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=4) | st.just("<f4"),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["name", "dtype", "shape"]), inner)
    ),
    max_leaves=8,
)


def through_the_wire(trial):
    return read_entry(unpack(pack_entry(1, "run", Entry(4, 2.5, trial))), LAYOUT, 5, 0)


def test_a_trial_arrives_as_it_was_sent():
    entry = through_the_wire(TRIAL)
    assert entry[:2] == (4, 2.5)
    assert replace(entry.trial, epoch=None) == replace(TRIAL, epoch=None)
    for ours, theirs in zip(entry.trial.epoch, EPOCH, strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)


@pytest.mark.parametrize(
    "change",
    [
        {"condition": "y"},
        {"fate": "lost"},
        {"fate": "gap"},
        {"band": 1},
        {"epoch": None},
        {"onset": float("nan")},
        {"rms_uv": [1.0]},
        {"measures": {"a": 1.0}},
        {"epoch": EPOCH._replace(normalized=np.full((2, 5), np.inf))},
        {"epoch": EPOCH._replace(normalized=np.ones((5, 2)))},
        {"epoch": EPOCH._replace(scale_uv=np.ones(2, np.int64))},
    ],
)
def test_a_trial_that_could_poison_the_sums_is_refused(change):
    with pytest.raises(Malformed):
        through_the_wire(replace(TRIAL, **change))


@given(st.sampled_from(["version", "seq", "body", "arrays"]), JSON, st.binary(max_size=8))
def test_any_header_is_read_or_refused(key, value, frame):
    kind, header, _ = pack("report", 1, {"node": "filter"}, {"x": np.zeros(2, np.float32)})
    frames = [kind, json.dumps(json.loads(header) | {key: value}).encode(), frame]
    with contextlib.suppress(Malformed):
        seq, report = protocol.read(protocol.Report, frames)
        assert (type(seq), report.node, len(frame)) == (int, "filter", 8)


def test_an_oversized_message_is_refused():
    with pytest.raises(Malformed, match="too large"):
        unpack(pack("trial", 1, {}, {"x": np.zeros(200)}), limit=1000)
