"""Commands that a message suggests, written so that they can be pasted into the user's shell."""

import os
import re
import shlex
import sys
from os import PathLike

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:=+/\\-]+")


def command_line(*arguments: str | PathLike[str]) -> str:
    """`gw6stream` with these arguments."""
    return " ".join(["gw6stream", *(quoted(os.fspath(each)) for each in arguments)])


def quoted(word: str, shell: str | None = None) -> str:
    """One argument for `shell`: posix, cmd or powershell. By default, the one that started us."""
    shell = shell or _users_shell()
    if shell == "posix":
        return shlex.quote(word)
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    if shell == "powershell" and re.search(r'[$`"]', word):  # elsewhere both read double quotes
        return "'" + word.replace("'", "''") + "'"
    return '"' + re.sub(r'(\\*)("|\Z)', lambda found: found[1] * 2 + found[2] * 2, word) + '"'


def _users_shell() -> str:
    if sys.platform != "win32" or "MSYSTEM" in os.environ:  # Git Bash sets it
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"
