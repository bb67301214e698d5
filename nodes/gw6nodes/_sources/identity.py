"""Which outlets are the stream that the user has named, and which are someone else's.

Names are compared here, so they never enter an LSL query.
"""

import re
from collections.abc import Iterable, Sequence

from gw6nodes._transport.followed import Outlet
from gw6stream._errors import listing

# A source id that a program draws at each start: none, a UUID, a time, or OpenViBE's pair.
_DRAWN_ID = re.compile(
    r"|[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}|\d{13,}|\(?0x[0-9a-f]+, ?0x[0-9a-f]+\)?",
    re.IGNORECASE,
)
_HANDOVER_S = 2.0  # for which a program may still send on an outlet that it has replaced


def matching(wanted: str, outlets: Sequence[Outlet]) -> list[Outlet]:
    """By name; or else by source id, by type, or by several of these and the host, as NAME@HOST."""
    parts = set(wanted.split("@"))
    tests = (
        lambda each: each.name == wanted,
        lambda each: each.source_id == wanted,
        lambda each: each.kind == wanted,
        lambda each: len(parts) > 1 and parts <= {*each.stream, each.source_id},
    )
    return next(filter(None, (list(filter(test, outlets)) for test in tests)), [])


def how_to_choose(found: Sequence[Outlet], listed: Sequence[Outlet]) -> str:
    """Advice for when several outlets match: for each, a word that matches it alone."""
    words = []
    for each in found:
        name, kind, host = each.stream
        forms = [name, each.source_id, f"{name}@{kind}", f"{name}@{host}", f"{name}@{kind}@{host}"]
        forms += [f"{name}@{each.source_id}"] * bool(each.source_id)
        words += [f"'{form}'" for form in forms if form and matching(form, listed) == [each]][:1]
    alike = (
        "Nothing tells {} apart: give each its own name in its program, or close all but one. "
        "A Python session keeps an old outlet open until it ends."
    )
    if not words:
        return alike.format("them")
    rest = " " + alike.format("the others") if len(words) < len(found) else ""
    return f"Name the right one as {' or '.join(words)}.{rest}"


class EegIdentity:
    """Decides which outlet may take the place of the chosen EEG's.

    One with the same source id may. Another id is another headset, unless the program draws a new
    one at each start, the old outlet has closed, and no second stream of that name was ever seen.
    An outlet that was there while ours sent is always someone else's.
    """

    def __init__(self, wanted: str, chosen: Outlet, strangers: Iterable[Outlet]) -> None:
        self.current = chosen
        self.strangers = {each.uid: each for each in strangers if each.stream == chosen.stream}
        self._wanted = wanted
        self._ours = {chosen.uid}
        self._outlived: set[str] = set()  # those that were listed while ours sent
        self._born: dict[str, float] = {}
        self._refused: list[Outlet] = []

    def watch(self, listed: Iterable[Outlet], now: float, heard_at: float, is_here: bool) -> None:
        """`heard_at` is when EEG last came, and `is_here` whether its clock is ours."""
        for each in listed:
            if each.stream == self.current.stream and each.uid not in self._ours:
                born = self._born.setdefault(each.uid, each.created_at if is_here else now)
                if heard_at > born + (_HANDOVER_S if self._has_our_id(each) else _HANDOVER_S / 4):
                    self._outlived.add(each.uid)
                    # An older one is a predecessor that we never read, and may be long closed.
                    if each.created_at > self.current.created_at:
                        self.strangers[each.uid] = each

    def successors(self, listed: Sequence[Outlet], is_open: bool) -> list[Outlet]:
        """The outlets to try now that no EEG comes. `is_open` if ours is silent but still there."""
        kin = [each for each in listed if each.stream == self.current.stream]
        new = [each for each in kin if each.uid not in self._ours]
        successors = [each for each in new if self._may_follow(each, is_open)]
        self._refused = [each for each in new if each not in successors]
        ours = [each for each in kin if each.uid == self.current.uid and not is_open]
        return sorted(successors, key=lambda each: -each.created_at) + ours

    def adopt(self, successor: Outlet) -> str | None:
        """Returns what the user should be told of it."""
        is_known = successor.uid == self.current.uid or self._has_our_id(successor)
        self.current, self._refused = successor, []
        self._ours.add(successor.uid)
        if is_known:
            return None
        return (
            f"The stream '{successor.name}' came back as a new outlet, whose source id does not "
            "show which headset it is. It was the only one of that name, and is taken to be the "
            "same."
        )

    def refusal(self) -> str:
        """What to add to the news that no EEG comes."""
        if not self._refused:
            return ""
        ids = listing(dict.fromkeys(f"'{each.source_id}'" for each in self._refused))
        return (
            f" Another stream of that name (source id {ids}) is not used, as it may be another "
            "headset. If it is the same, stop, and resume the run."
        )

    def _has_our_id(self, other: Outlet) -> bool:
        return bool(other.source_id) and other.source_id == self.current.source_id

    def _may_follow(self, other: Outlet, is_open: bool) -> bool:
        if other.uid in {*self.strangers, *self._outlived} or not matching(self._wanted, [other]):
            return False
        if self._has_our_id(other):
            return not any(map(self._has_our_id, self.strangers.values()))
        is_drawn = all(_DRAWN_ID.fullmatch(each.source_id) for each in (other, self.current))
        return is_drawn and not is_open and not self.strangers
