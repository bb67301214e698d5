"""Which outlets are followed, and what the user is advised, with injected time."""

import uuid

import pytest

from gw6nodes._sources import missed
from gw6nodes._sources.identity import EegIdentity, how_to_choose, matching
from gw6nodes._sources.missed import MissedSpans, Span
from gw6nodes._transport.followed import Outlet
from gw6stream._intake import RivalOutlets

OPENVIBE = "(0x0000a1b2, 0x00007c3d)", "(0x00001111, 0x00002222)"
RANDOM = uuid.UUID(int=1).hex, str(uuid.UUID(int=2))


def outlet(uid, source_id, created_at=0.0, name="amp", kind="EEG", host="lab"):
    return Outlet(uid, name, kind, host, source_id, created_at)


def follows(ours, other, wanted="amp", created_at=101.0, is_open=False, strangers=(), **more):
    """Our EEG stopped at 100 s. Whether the other outlet is taken 5 s later."""
    identity = EegIdentity(wanted, outlet("1", ours), strangers)
    listed = [outlet("2", other, created_at, **more)]
    identity.watch(listed, 105.0, 100.0, is_here=True)
    taken = identity.successors(listed, is_open) == listed
    assert (f"'{other}'" in identity.refusal()) == (not taken and not more)
    return taken


def test_the_same_source_is_followed_even_if_its_old_outlet_lingers():
    assert follows("UN-1", "UN-1")
    assert follows("UN-1", "UN-1", "UN-1", created_at=99.0, is_open=True)
    assert follows("UN-1", "UN-1", strangers=[outlet("3", "UN-2")])


def test_another_source_never_is():
    assert not follows("UN-1", "UN-2")
    assert not follows("UN-1", "UN-1", host="next door")
    assert not follows("gui", "gui", created_at=50.0)
    assert not follows("gui", "gui", strangers=[outlet("3", "gui")])


@pytest.mark.parametrize("ids", [OPENVIBE, RANDOM, ("", "")])
def test_a_program_that_draws_its_id_is_followed_only_if_it_can_be_no_other(ids):
    assert follows(*ids)
    assert "taken to be the same" in EegIdentity("amp", outlet("1", ids[0]), []).adopt(
        outlet("2", ids[1])
    )
    assert not follows(*ids, created_at=99.0)
    assert not follows(*ids, is_open=True)
    assert not follows(*ids, strangers=[outlet("3", "other")])


def test_a_short_lived_outlet_of_our_own_source_is_no_second_headset():
    identity = EegIdentity("amp", outlet("1", "UN-1"), [])
    brief, second, third = (outlet(str(at), "UN-1", at) for at in (101.0, 102.0, 111.0))
    assert identity.successors([brief, second], is_open=False) == [second, brief]
    identity.adopt(second)
    identity.watch([brief], 106.0, 106.0, is_here=True)
    identity.watch([brief, third], 112.0, 110.0, is_here=True)
    assert identity.successors([brief, third], is_open=False) == [third]


def test_a_stream_that_was_chosen_by_its_id_keeps_that_id():
    assert not follows(*RANDOM, wanted=RANDOM[0])


@pytest.mark.parametrize(
    ("wanted", "second", "words"),
    [
        ("amp", outlet("2", "b"), ["a", "b"]),
        ("EEG", outlet("2", "a", name="cap"), ["amp", "cap"]),
        ("amp", outlet("2", "a", kind="ACC"), ["amp@EEG", "amp@ACC"]),
        ("amp", outlet("2", "a", host="pc"), ["amp@lab", "amp@pc"]),
    ],
)
def test_the_advice_names_what_really_tells_streams_apart(wanted, second, words):
    listed = [outlet("1", "a"), second]
    advice = how_to_choose(matching(wanted, listed), listed)
    assert advice == "Name the right one as '{}' or '{}'.".format(*words)
    assert [matching(word, listed) for word in words] == [[each] for each in listed]


def test_twins_get_no_advice_that_cannot_work():
    twins = [outlet("1", "a"), outlet("2", "a")]
    assert how_to_choose(twins, twins).startswith("Nothing tells them apart")


@pytest.mark.parametrize(("senders", "rivals"), [("aaabbabbccc", ""), ("aababa", "b")])
def test_a_marker_outlet_that_sends_beside_the_first_is_a_rival(senders, rivals):
    turns = RivalOutlets()
    assert "".join(filter(None, map(turns.rival, senders))) == rivals


def test_every_span_since_the_first_sample_is_told():
    spans = MissedSpans()
    for start in range(90, 180, 2):
        spans.add(Span("task", start - 0.5, start + 0.5, missed.CLOSED))
    first, *_, more, last = spans.notes(100.0, [Span("task", 190.0, None, missed.CLOSED)])
    assert first.startswith("Markers of 'task' may be missing from 0.00 to 0.50 s")
    assert "10 more span(s) from 59.50 to 78.50 s, 10.00 s in all" in more
    assert last == "No markers of 'task' were read after 90.00 s: its outlet had closed."
