"""Which settings of a live run carry over to an analysis of its recording."""

import json
from collections.abc import Sequence

from gw6stream._errors import listing
from gw6stream._intake import Recording
from gw6stream._settings import Settings, validate_launch

INHERITED = "These settings are inherited from the live run"

# These say which trials of one run count, so they would discard a part of a pool.
_OF_ONE_RUN = ("max_trials", "last_trials", "forgetting")
# An option on the left, when it is changed, also voids the inherited settings on the right.
_REPLACES = {
    "events": ("max_trials",),
    "channels": ("exclude",),
    "last_trials": ("forgetting",),
    "forgetting": ("last_trials",),
}


def inherit(recordings: Sequence[Recording], given: Settings) -> Settings:
    """What the first live run among the recordings chose, where the options leave it open.

    Each live run's recording gets a note that says so.
    """
    runs = [(each, _choices(each)) for each in recordings if each.analysis]
    if not runs:
        return {}
    first, chosen = runs[0]
    void = {*given, *(_OF_ONE_RUN if len(recordings) > 1 else ())}
    for key in given.keys() & _REPLACES.keys():
        if given[key] != chosen.get(key):
            void.update(_REPLACES[key])
    inherited = {key: value for key, value in chosen.items() if key not in void}
    if inherited:
        shown = (f"{key} {json.dumps(each, ensure_ascii=False)}" for key, each in inherited.items())
        first.notes.append(
            f"{INHERITED}: {'; '.join(shown)}. Options overrule them, and --fresh leaves them out."
        )
    for other, own in runs[1:]:
        keys = sorted((own.keys() | inherited.keys()) - void)
        if differing := [key for key in keys if own.get(key, ...) != inherited.get(key, ...)]:
            other.notes.append(
                f"Its live run differed from the first in {listing(differing)}. All runs are "
                "analyzed as the first was."
            )
    return inherited


def _choices(recording: Recording) -> Settings:
    """A recording stores every setting. Only one that is not the default was someone's choice."""
    stored = recording.analysis or {}
    where = f"The live run's settings in {recording.path.name}"
    whole = validate_launch({"analysis": stored}, where).analysis.model_dump()
    # The way of cleaning sets the default of the rejection limit.
    implied = validate_launch({"analysis": {"clean": whole["clean"]}}, where).analysis.model_dump()
    implied["clean"] = None
    return {key: value for key, value in whole.items() if value != implied[key]}
