"""The one rule for which conditions a marker belongs to, in a file and in a live stream.

Each event that the user names is a term. A marker can fit a term more or less closely, and only
the closest fit that has been seen counts. A file's names are all seen beforehand. Live they come
one at a time, so a closer one may come later: it wins from then on, and a warning says so.
"""

import fnmatch
import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import cached_property

from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._intake.events import ANY, HOUSEKEEPING, code_of, parse_conditions
from gw6stream._intake.markers import event_name, short_forms
from gw6stream._intake.tally import NameTally, event_listing, shortened

NO_MARKER = "No marker"  # how the warning of missing events begins

_REMEMBERED = 10_000  # names
_PYTHON_WORDS = {"'": '"', "True": "true", "False": "false", "None": "null"}


class Fit(IntEnum):
    """How closely a marker fits a term."""

    NONE = 0
    LOOSE = 1  # but for case, or by its code
    PATTERN = 2  # by wildcards, or by a JSON field
    ALIAS = 3
    LITERAL = 4


class _Name:
    """A marker's name, with what is worked out from it when a term needs it."""

    def __init__(self, text: str, aliases: Sequence[str]) -> None:
        self.text, self.aliases = text, aliases
        self.spellings = [text, *aliases]

    @cached_property
    def codes(self) -> set[int | None]:
        return set(map(code_of, self.spellings))

    @cached_property
    def _json(self) -> object:
        """Tasks in Python often send `str(dict)` for JSON."""
        text = self.text
        if text.startswith("{'"):
            text = re.sub(r"'|(?<=: )(True|False|None)\b", lambda m: _PYTHON_WORDS[m[0]], text)
        try:
            return json.loads(text) if text.startswith("{") else None
        except (ValueError, RecursionError):
            return None

    def field(self, path: str) -> str | None:
        """The value of a JSON marker at `key` or `outer.inner`."""
        value = self._json
        for key in [path] if isinstance(value, dict) and path in value else path.split("."):
            if not isinstance(value, dict) or key not in value:
                return None
            value = value[key]
        return event_name(value if isinstance(value, str) else json.dumps(value))


class _Pattern:
    """A text with the wildcards of a shell. Brackets also stand for themselves."""

    def __init__(self, typed: str) -> None:
        forms = [re.escape(typed)]
        if typed != "?":  # a speller's symbol
            forms += map(fnmatch.translate, (typed, typed.replace("[", "[[]")))
        self._exact = re.compile("|".join(forms))
        self._loose = re.compile("|".join(forms), re.IGNORECASE)

    def fit(self, text: str | None) -> Fit:
        if text is None or not self._loose.fullmatch(text):
            return Fit.NONE
        return Fit.PATTERN if self._exact.fullmatch(text) else Fit.LOOSE


class _Term:
    """One event as the user has typed it, and the markers that have counted for it."""

    def __init__(self, typed: str) -> None:
        self.typed = typed
        self.best = Fit.NONE
        self.counted: Counter[Fit] = Counter()
        self.examples: dict[Fit, str] = {}
        self._name = event_name(typed)
        self._code = code_of(typed)
        if self._code is None:
            self._code = code_of(f"OVTK_StimulationId_{typed}")
        self._pattern = _Pattern(self._name)
        path, _, value = typed.partition(":")
        self._field = (path.strip(), _Pattern(event_name(value))) if value else None

    def fit(self, name: _Name) -> Fit:
        if self.typed == ANY:
            return Fit.NONE if name.codes & HOUSEKEEPING else Fit.PATTERN
        if self.typed == name.text:
            return Fit.LITERAL
        if self.typed in name.aliases:
            return Fit.ALIAS
        fits = [self._pattern.fit(name.text)]
        if self._field:
            fits.append(self._field[1].fit(name.field(self._field[0])))
        same_code = self._code is not None and self._code in name.codes
        if same_code or any(self.typed.casefold() == each.casefold() for each in name.spellings):
            fits.append(Fit.LOOSE)
        return max(fits)


class EventMatcher:
    """Gives each marker its conditions, for `specs` such as "tone" and "face=img_face_*".

    `known` are the names that will come, if that is known, and `aliases` their other spellings.
    """

    def __init__(
        self,
        specs: Sequence[str],
        known: Iterable[str] = (),
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        known = list(known)
        members = parse_conditions(specs, known)
        self.conditions = list(members)
        self._terms = {name: list(map(_Term, typed)) for name, typed in members.items()}
        self._all_terms = [term for each in self._terms.values() for term in each]
        self._typed = {typed for each in members.values() for typed in each}
        # Live, "kind=face" or "x=a,b" may yet prove to be the name of one marker.
        self._wholes = {
            name: {spec.strip(), spec.partition("=")[2].strip() or spec} - {*members[name]}
            for name, spec in zip(members, specs, strict=True)
        }
        self._taken_whole: set[str] = set()
        self._is_live = not known
        self._aliases: dict[str, list[str]] = {}
        for alias, name in (aliases or {}).items():
            self._aliases.setdefault(name, []).append(alias)
        self._owners: dict[str, str] = {}  # of the short forms that have been claimed live
        self._fits: dict[str, list[tuple[str, _Term, Fit]]] = {}
        self._others = NameTally()
        for name in known:
            self._learn(name)

    def conditions_of(self, name: str) -> list[str]:
        """Call it once for each marker, as it comes."""
        found = {condition for condition, texts in self._wholes.items() if name in texts}
        self._taken_whole |= found
        for condition, term, fit in self._learn(name):
            if fit == term.best and condition not in self._taken_whole:
                found.add(condition)
                term.counted[fit] += 1
                term.examples.setdefault(fit, name)
        if not found:
            self._others.add(name)
        return [condition for condition in self.conditions if condition in found]

    def missing(self) -> list[str]:
        """The events that no marker has fitted so far."""
        waiting = (terms for name, terms in self._terms.items() if name not in self._taken_whole)
        return list(dict.fromkeys(t.typed for terms in waiting for t in terms if not t.best))

    def warnings(self) -> list[str]:
        """What is true of the markers so far. A later marker can withdraw any of it."""
        return self.missing_note() + self.overruled_notes()

    def missing_note(self) -> list[str]:
        """Names each event that has not come, beside what has."""
        if not (missing := self.missing()):
            return []
        counted = [shortened(name) for term in self._all_terms for name in term.examples.values()]
        if not (came := self._others.names() or list(dict.fromkeys(counted))):
            return [f"{NO_MARKER} has come. Check --markers, and that the task sends some."]
        which = "Others" if counted and self._others.names() else "Those"
        return [
            f"{NO_MARKER} so far is {' or '.join(map(repr, missing))}. {which} that have come "
            f"are: {listing(came, 20)}. Check --event."
        ]

    def overruled_notes(self) -> list[str]:
        """Tells of the markers that were counted before one came that fits more closely."""
        return [
            f"{count} marker(s) such as '{shortened(term.examples[fit])}' were counted as "
            f"'{term.typed}' before '{shortened(term.examples[term.best])}' came, which fits it "
            "better. `gw6stream analyze` on the recording leaves them out."
            for term in self._all_terms
            for fit, count in term.counted.items()
            if fit < term.best and term.best in term.examples
        ]

    def _learn(self, text: str) -> list[tuple[str, _Term, Fit]]:
        if (fits := self._fits.get(text)) is not None:
            return fits
        name, fits = _Name(text, self._aliases_of(text)), []
        for condition, terms in self._terms.items():
            for term in terms:
                fit = term.fit(name)
                if fit > Fit.LOOSE or (fit and not self._is_asked_for_by_case(term, text)):
                    term.best = max(term.best, fit)
                    fits.append((condition, term, fit))
        if len(self._fits) < _REMEMBERED:
            self._fits[text] = fits
        return fits

    def _is_asked_for_by_case(self, term: _Term, text: str) -> bool:
        """Who asks for both `a` and `A` tells them apart, whichever comes first."""
        return text in self._typed and text.casefold() == term.typed.casefold()

    def _aliases_of(self, text: str) -> list[str]:
        """Live, a short form belongs to the first name that has it. A response has no number."""
        if not self._is_live:
            return self._aliases.get(text, [])
        is_response = re.match(r"Response/|R +\d", text)
        forms = [form for form in short_forms(text) if not (is_response and form.isdigit())]
        return [
            form
            for form in forms
            if form not in self._typed or self._owners.setdefault(form, text) == text
        ]


def resolve_conditions(
    specs: Sequence[str],
    counts: Mapping[str, int],
    aliases: Mapping[str, str],
    where: str,
    may_lack: bool = False,
) -> dict[str, list[str]]:
    """Map each condition to the events that it pools, out of those that `where` has.

    An event that is not there is an error, unless it `may_lack` some, as the live run did.
    """
    if not counts:
        raise Gw6Error(f"{where} has no events. If they are in a table, give --events-table.")
    if not specs and len(specs := [name for name in counts if name != "0"] or ["0"]) > 1:
        raise Gw6Error(f"Choose the stimulus with --event. {where} has: {event_listing(counts)}.")
    matcher = EventMatcher(specs, counts, aliases)
    conditions: dict[str, list[str]] = {condition: [] for condition in matcher.conditions}
    for name in counts:
        for condition in matcher.conditions_of(name):
            conditions[condition].append(name)
    if (missing := matcher.missing()) and not (may_lack and any(conditions.values())):
        unknown = missing[0]
        hint = f" To pool events, write NAME={unknown}." if "," in unknown else ""
        raise Gw6Error(
            f"{where} has no event '{unknown}'. Its events are: {event_listing(counts)}."
            + (hint or suggestion(unknown, list(counts)[:1000]))
        )
    return conditions
