"""Markers that come by several outlets: which are the same, and which another program's."""

from collections import Counter

from gw6stream._intake.recording import Event

_ECHO_S = 0.05
_MOST_ECHOES = 4096
_RIVAL_TURNS = 4


class Echoes:
    """Tells when one marker comes by two outlets, so that it counts once."""

    def __init__(self) -> None:
        self.count = 0
        self._latest: dict[tuple[str, int], tuple[str, float]] = {}

    def is_echo(self, outlet: str, event: Event) -> bool:
        slot = int(event.time // _ECHO_S)
        for near in (slot - 1, slot, slot + 1):
            other, time = self._latest.get((event.name, near), (outlet, 0.0))
            if other != outlet and abs(event.time - time) <= _ECHO_S:
                self.count += 1
                return True
        self._latest[event.name, slot] = outlet, event.time
        if len(self._latest) > _MOST_ECHOES:
            self._latest = dict(list(self._latest.items())[-_MOST_ECHOES // 2 :])
        return False

    def notes(self) -> list[str]:
        text = f"{self.count} marker(s) came by two outlets at once, and count once."
        return [text] if self.count else []


class RivalOutlets:
    """Tells a marker outlet's successor, which takes over, from a rival, which sends beside it."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()  # of markers, by uid, in the order of their first
        self._turns: Counter[frozenset[str]] = Counter()
        self._last: str | None = None

    def rival(self, uid: str) -> str | None:
        """Count a marker from this outlet. Returns the outlet that has just proved a rival."""
        self.counts[uid] += 1
        before, self._last = self._last, uid
        if before is None or before == uid:
            return None
        pair = frozenset((before, uid))
        self._turns[pair] += 1
        if self._turns[pair] < _RIVAL_TURNS:
            return None
        self._last = None
        return max(pair, key=list(self.counts).index)
