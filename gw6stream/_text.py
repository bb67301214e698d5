"""Text as editors and spreadsheets save it."""

import codecs
import locale
import re
import sys
from pathlib import Path
from typing import TextIO

_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
CODE_PAGE = locale.getencoding() if sys.platform == "win32" else "cp1252"
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


def find_encoding(path: Path) -> str:
    """The encoding that the file marks or shows; the Windows code page if it is not Unicode."""
    with path.open("rb") as file:
        block = file.read(4096)
        for bom, encoding in _BOMS:
            if block.startswith(bom):
                return encoding
        even, odd = block[0::2].count(0), block[1::2].count(0)
        if abs(even - odd) > len(block) / 4:
            return "utf-16-be" if even > odd else "utf-16-le"
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(1 << 20)
        except UnicodeDecodeError:
            return CODE_PAGE
    return "utf-8"


def open_text(path: Path, encoding: str) -> TextIO:
    """Open for reading, with any kind of line end."""
    return path.open(encoding=encoding, errors="replace")


def code_page_note(path: Path, encoding: str, text: str) -> str | None:
    """A warning if `text`, taken from the file, depends on a guess at its code page."""
    if encoding != CODE_PAGE or text.isascii():
        return None
    return (
        f"{path.name} is not Unicode and was read as {CODE_PAGE}. "
        "If a name looks wrong, save the file as UTF-8."
    )


def parse_number(text: str) -> float | None:
    """A number with a decimal point or comma, or None if the text is anything else."""
    text = text.strip().replace(",", ".").replace("−", "-")
    return float(text) if _NUMBER.fullmatch(text) else None
