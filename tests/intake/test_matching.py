"""The one rule for events, with all names known (a file) and with one at a time (live)."""

import json
from collections import Counter

import pytest

from gw6stream import Gw6Error
from gw6stream._intake import Event, EventMatcher, resolve_conditions, short_names

FACE = json.dumps({"stim": {"kind": "face", "n": 3.0}, "ok": True, "pad": "x" * 300})
HOUSE = json.dumps({"stim": {"kind": "house", "n": 4}, "ok": False})
PYTHON = str({"kind": "face", "ok": True})


def live(specs, names):
    matcher = EventMatcher(specs)
    found = {condition: [] for condition in matcher.conditions}
    for name in names:
        for condition in matcher.conditions_of(name):
            found[condition].append(name)
    return found, matcher.warnings()


def in_a_file(specs, names):
    return resolve_conditions(specs, Counter(names), short_names(Event(0, n) for n in names), "f")


@pytest.mark.parametrize(
    ("spec", "wanted", "others"),
    [
        ("face=img_face_*", ["img_face_1", "img_face_22"], ["img_house_1", "my_img_face_1"]),
        ("face=IMG_*", ["img_1"], ["pic_1"]),
        ("x=1?,2[12]", ["11", "21", "22"], ["1", "23", "111"]),
        ("x=cue[left]*", ["cue[left] 1"], ["cue[right] 1"]),
        ("x=stim.kind:face", [FACE], [HOUSE, "face", "{broken", "[1]", "{" * 5000]),
        ("x=stim.n:3", [FACE], [HOUSE]),
        ("x=ok:true", [FACE, PYTHON], [HOUSE]),
        ("x=kind:fa*", [PYTHON], [FACE]),
        (f"x={HOUSE}", [HOUSE], [FACE]),
        ("x=a,b", ["a,b"], ["c"]),
        ("x=?", ["?"], ["A"]),
        ("x=0", ["0"], ["1"]),
        ("x=*", ["1", "*"], ["0", "32769"]),
        ("target", ["Target"], ["NonTarget"]),
        ("Target", ["33285"], ["33286"]),
        ("x=1", ["S  1"], ["S 11"]),
        ("x=1", ["Stimulus/S  1"], ["Response/R  1"]),
        ("x=e\u0301", ["\xe9"], ["e"]),
    ],
)
def test_a_file_and_a_stream_agree_in_any_order(spec, wanted, others):
    expected = {spec.partition("=")[0]: wanted}
    for names in (wanted + others, others + wanted):
        assert in_a_file([spec], names) == expected
        assert live([spec], names) == (expected, [])


def test_names_that_differ_in_case_are_two_conditions_whichever_comes_first():
    assert live(["a", "A"], ["A", "a"]) == ({"a": ["a"], "A": ["A"]}, [])


@pytest.mark.parametrize(("literal", "other"), [("a", "A"), ("s*", "s1"), ("ok:true", FACE)])
def test_a_literal_name_wins_and_says_what_was_counted_before_it_came(literal, other):
    assert in_a_file([literal], [other, literal]) == {literal: [literal]}
    assert live([literal], [literal, other]) == ({literal: [literal]}, [])
    found, (warning,) = live([literal], [other, literal, other])
    assert found == {literal: [other, literal]}
    assert warning.startswith(f"1 marker(s) such as '{other[:20]}")


def test_a_marker_with_an_equals_sign_is_found_live():
    assert live(["kind=face"], ["kind=face", "kind=house"]) == ({"kind": ["kind=face"]}, [])


def test_each_event_that_has_not_come_is_named_beside_what_has_until_it_comes():
    matcher = EventMatcher(["standard", "rare=target,novel"])
    for name in ["standard", "novel", *(f"cursor {n / 7:.4f}" for n in range(12_000)), "deviant"]:
        matcher.conditions_of(name)
    assert matcher.warnings() == [
        "No marker so far is 'target'. Others that have come are: cursor *, deviant. Check --event."
    ]
    assert matcher.conditions_of("target") == ["rare"]
    assert matcher.warnings() == []


def test_a_code_of_0_between_the_stimuli_of_a_file_needs_no_choice():
    assert in_a_file([], ["1", "0"]) == {"1": ["1"]}


def test_a_live_runs_own_events_may_be_missing_from_its_recording():
    assert resolve_conditions(["a", "b"], {"a": 1}, {}, "f", may_lack=True) == {"a": ["a"], "b": []}
    counts = {f"cursor {n}": 1 for n in range(100)} | {"a": 2}
    with pytest.raises(Gw6Error, match=r"no event 'b'. Its events are: cursor \* \(100\), a \(2\)"):
        resolve_conditions(["b"], counts, {}, "f", may_lack=True)
