"""Where on the scalp a channel lies, judged by its 10-20 label."""

import re
from collections.abc import Sequence

from gw6stream._intake import label_key

#: From front to back, with the letters of each region's sites.
REGIONS = {
    "prefrontal": ("fp", "af"),
    "frontal": ("f",),
    "fronto-central": ("fc",),
    "central": ("c",),
    "temporal": ("ft", "t", "tp"),
    "parietal": ("cp", "p"),
    "occipital": ("po", "o", "i"),
}

_REFERENCE = re.compile(r"[-:_](?:ref|le|avg?|car|cz|(?:[am][12])+)$")
_SITE = re.compile(r"([a-z]{1,2})(?:z|\d{1,2})")


def site_of(label: str) -> str:
    """`fp1` for `Fp1.`, `EEG FP1-REF` and the like."""
    return _REFERENCE.sub("", label_key(label))


def group_by_region(channels: Sequence[str]) -> dict[str, list[int]]:
    """The channels of each region that has any. A label that names no site is in none."""
    letters = [found and found[1] for found in map(_SITE.fullmatch, map(site_of, channels))]
    groups = {
        region: [index for index, each in enumerate(letters) if each in wanted]
        for region, wanted in REGIONS.items()
    }
    return {region: members for region, members in groups.items() if members}
