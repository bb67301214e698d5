"""One recording as a part of a BIDS dataset, which may hold others already."""

import csv
import os
import re
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from gw6stream._disk import replace_file
from gw6stream._errors import Gw6Error
from gw6stream._results import check_new_files

_DESCRIPTION = "dataset_description.json"
_LISTS = ("participants.tsv", "_scans.tsv")  # which get one more row
_CODE = re.compile(r"[1-9]\d{0,8}", re.ASCII)


class BidsNames(NamedTuple):
    subject: str | None = None
    session: str | None = None
    task: str | None = None
    run: int | None = None

    def path(self, root: Path) -> Any:
        from mne_bids import BIDSPath

        labels = {}
        for key, prefix in (("subject", "sub-"), ("session", "ses-"), ("task", "task-")):
            if (given := getattr(self, key)) is not None:
                labels[key] = given.removeprefix(prefix)
                if not (labels[key].isascii() and labels[key].isalnum()):
                    raise Gw6Error(f"BIDS takes only A-Z, a-z and 0-9 in --{key}, not '{given}'.")
        labels = {"subject": "01", "task": "gw6"} | labels
        kind = {"datatype": "eeg", "suffix": "eeg", "extension": ".set"}
        return BIDSPath(root=root, run=self.run, **labels, **kind)


def check_dataset(root: Path, names: BidsNames) -> None:
    """Refuse a recording that the dataset has, and a folder of other things."""
    main = names.path(root)
    own = f"{main.basename.removesuffix('_eeg.set')}_"
    endings = ("eeg.*", "events.*", "channels.*")
    taken = [path for ending in endings for path in main.directory.glob(own + ending)]
    check_new_files(sorted(taken), "--subject, --session, --task or --run")
    visible = root.is_dir() and any(not path.name.startswith(".") for path in root.iterdir())
    if root.is_file() or (visible and not (root / _DESCRIPTION).is_file()):
        raise Gw6Error(f"{root} is neither empty nor a BIDS dataset. Choose another --out folder.")


def write_bids(raw: Any, root: Path, names: BidsNames, aliases: dict[str, str]) -> Path:
    """Write a dataset of this recording alone. Returns its main file, relative to `root`.

    Of the formats that BIDS allows, only EEGLAB's keeps both every digit and the gaps' lengths.
    """
    from mne_bids import write_raw_bids

    codes = _codes(list(dict.fromkeys(map(str, raw.annotations.description))), aliases)
    path = names.path(root)
    write_raw_bids(raw, path, event_id=codes or None, format="EEGLAB", allow_preload=True)
    return Path(path.fpath).relative_to(root)


def _codes(texts: list[str], aliases: dict[str, str]) -> dict[str, int]:
    """The `value` of each event: its own code where it has one, and else a free number."""
    known = {name: code for code, name in aliases.items() if code not in texts}
    codes = {x: int(code) for x in texts for code in (known.get(x, x),) if _CODE.fullmatch(code)}
    taken = set(codes.values())
    free = (number for number in count(1) if number not in taken)
    return {text: codes.get(text) or next(free) for text in texts}


def add_to_dataset(draft: Path, root: Path, main: Path) -> None:
    """Move in the files that are new. What the dataset says already stays, and its lists grow."""
    check_new_files([root / main])
    files = sorted(path for path in draft.rglob("*") if path.is_file())
    # The main file comes last, so that an export which is cut short never looks whole.
    for path in sorted(files, key=lambda path: path == draft / main):
        place = root / path.relative_to(draft)
        if not os.path.lexists(place):
            place.parent.mkdir(parents=True, exist_ok=True)
            path.rename(place)
        elif path.name.endswith(_LISTS):
            _add_row(place, _rows(path.read_bytes()))


def _add_row(path: Path, new: list[list[str]]) -> None:
    content, cells = path.read_bytes(), dict(zip(*new, strict=True))
    key = new[0][0]
    header, *rows = _rows(content) or [[]]
    if key in header and all(cells[key] not in row for row in rows):
        ending = b"\r\n" if b"\r\n" in content else b"\n"
        row = "\t".join(cells.get(column, "n/a") for column in header).encode()
        replace_file(path, content.rstrip(b"\r\n") + ending + row + ending)


def _rows(content: bytes) -> list[list[str]]:
    lines = content.decode("utf-8-sig", "replace").splitlines()
    return list(csv.reader(filter(None, lines), delimiter="\t"))
