"""Each electrode's quality, on a head and in words."""

from collections import defaultdict
from functools import lru_cache

from gw6stream._errors import listing
from gw6stream._intake import SYMPTOMS, advice
from gw6stream._report import Json, head, style

HEAD_PX = 210  # as in dashboard.css
# Fill, shape and ink: no state rests on colour alone.
_LOOKS = {
    "unknown": ("#d9dfe5", "circle", style.INK),
    "good": (style.BLUE, "circle", "white"),
    "worsening": (style.SKY, "pentagon", style.INK),
    "flat": (style.INK, "square", "white"),
    "noisy": (style.VERMILION, "diamond", "white"),
    "line noise": (style.ORANGE, "hexagon", style.INK),
    "poor contact": (style.PURPLE, "square", style.INK),
}


def electrodes_view(channels: dict[str, Json]) -> Json:
    states = {name: _state(each) for name, each in channels.items()}
    groups = defaultdict(list)
    for name, state in states.items():
        groups[state].append(name)
    return {
        "head": _head(tuple(states.items())) if states else None,
        "key": [
            {"color": color, "text": f"{len(groups[state])} {state}"}
            for state, (color, _, _) in _LOOKS.items()
            if state in groups
        ],
        "problems": [
            f"{symptom} on {listing(groups[state], 8)}. {advice(state)}"
            for state, symptom in SYMPTOMS.items()
            if state in groups
        ],
        "rows": {
            name: {"rms_uv": each["rms_uv"], "bad": states[name] in SYMPTOMS}
            for name, each in channels.items()
        },
    }


def _state(channel: Json) -> str:
    return "worsening" if channel["state"] == "good" and channel["worsening"] else channel["state"]


@lru_cache(maxsize=1)
def _head(channels: tuple[tuple[str, str], ...]) -> Json:
    names, states = zip(*channels, strict=True)
    colors, symbols, inks = zip(*(_LOOKS[state] for state in states), strict=True)
    return head(names, {"color": colors, "symbol": symbols}, list(inks), list(states), HEAD_PX)
