"""Where an electrode sits, worked out from its name in the 10-20, 10-10 or 10-5 system.

The head is seen from above, nose up. Its outline, through nasion and inion, has radius 1.
"""

import math
import re
from collections.abc import Sequence

from gw6stream._intake import label_key

Point = tuple[float, float]

_RING = 0.8  # through Fpz, T7 and Oz
# From front to back, in steps of 5% of the way from nasion to inion.
_ROWS = (
    *("fp", "afp", "af", "aff", "f", "ffc fft", "fc ft", "fcc ftt", "c t"),
    *("ccp ttp", "cp tp", "cpp tpp", "p", "ppo", "po", "poo", "o"),
)
_ROW_OF = {name: index / 2 for index, names in enumerate(_ROWS) for name in names.split()}
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8", "t1": "ft9", "t2": "ft10"}
_OLD_NAMES |= {"o9": "i1", "o10": "i2"}
_OFF_GRID = {
    **{"nz": (0.0, 1.0), "iz": (0.0, -1.0), "i1": (-0.31, -0.95), "i2": (0.31, -0.95)},
    **{"a1": (-1.1, -0.1), "a2": (1.1, -0.1), "m1": (-1.03, -0.42), "m2": (1.03, -0.42)},
}
_NAME = re.compile(r"([a-z]+?)(?:z|(10|[1-9])(h?))")


def positions(labels: Sequence[str]) -> list[Point | None]:
    """Each label's place, or None.

    If most have none, none has: C3 among A1 to D32 is a number on a cap, not a 10-20 site.
    """
    found: list[Point | None] = []
    for label in labels:
        point = position(label)
        found.append(None if point in found else point)
    return found if 2 * found.count(None) <= len(found) else [None] * len(found)


def position(label: str) -> Point | None:
    key = re.sub(r"-(ref|le|avg?|[am][12])$", "", label_key(label))
    key = _OLD_NAMES.get(key, key)
    if key in _OFF_GRID:
        return _OFF_GRID[key]
    match = _NAME.fullmatch(key)
    if not match or match[1] not in _ROW_OF:
        return None
    row, number = _ROW_OF[match[1]], int(match[2] or 0)
    steps = (number + 1) // 2 - (0.5 if match[3] else 0)
    if row in (0, 8):  # Fp1 and O1 lie on the ring itself
        if steps > 1:
            return None
        x, y = _on_ring(18 * steps if row == 0 else 180 - 18 * steps, _RING)
    else:
        x, y = _in_row(row, steps / 4)
    return -x if number % 2 else x, y


def _in_row(row: float, share: float) -> Point:
    """A row arcs from the midline (share 0) to the ring (share 1), then runs outwards."""
    degrees = 18 * (row + 1)
    if share >= 1:
        return _on_ring(degrees, _RING * share)
    (rim_x, rim_y), middle_y = _on_ring(degrees, _RING), _RING * (1 - row / 4)
    return rim_x * share, middle_y + (rim_y - middle_y) * share**2


def _on_ring(degrees: float, radius: float) -> Point:
    return radius * math.sin(math.radians(degrees)), radius * math.cos(math.radians(degrees))
