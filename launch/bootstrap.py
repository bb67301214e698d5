"""Install gw6stream into the checkout's .venv if that is needed, then run it.

python launch/bootstrap.py demo [OPTIONS]    or any other gw6stream command
python launch/bootstrap.py test [OPTIONS]    the tests, with pytest's options
python launch/bootstrap.py check             ruff, mypy and the direction of imports
"""

import hashlib
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / ("python.exe" if os.name == "nt" else "python"))
SOURCES = [".", "hardware", "nodes"]
OLDEST_PYTHON = (3, 11)
EXTRAS = {"test": "[dev]", "check": "[dev]", "train": "[bci]", "export": "[export]"}
CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["lint-imports"],
]


def install(extra: str) -> None:
    """Does nothing if this extra has been installed from this very pyproject.toml."""
    project = (ROOT / "pyproject.toml").read_bytes() + str(ROOT).encode(errors="replace")
    stamp = VENV / f"installed-{hashlib.sha256(project + extra.encode()).hexdigest()[:12]}"
    make_paths_relative()  # an earlier installation may have been cut short
    if stamp.exists() and Path(PYTHON).exists():
        return
    print(f"Installing gw6stream{extra} into {VENV}. This is needed once.", flush=True)
    has_pip = Path(PYTHON).exists() and any(BIN.glob("pip*"))
    if not has_pip and subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
        sys.exit("Cannot make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    failed = subprocess.call([*pip, "--only-binary", ":all:", "--editable", f".{extra}"], cwd=ROOT)
    make_paths_relative()
    if failed:
        sys.exit(
            "The installation failed; pip's message is above. Check the internet connection. If "
            "pip finds no version of a package, see docs/windows.md for the Pythons that work."
        )
    stamp.touch()


def make_paths_relative() -> None:
    """Point the environment at the checkout without naming the folders above it.

    pip writes their names in UTF-8, which Python on Windows may read in the local code page.
    """
    for site in [VENV / "Lib" / "site-packages", *VENV.glob("lib/*/site-packages")]:
        for listing in site.glob("*gw6stream*.pth"):
            lines = "".join(f"{os.path.relpath(ROOT / folder, site)}\n" for folder in SOURCES)
            if listing.read_bytes() != os.fsencode(lines):
                listing.write_bytes(os.fsencode(lines))


def become(command: "list[str]") -> None:
    """Leave Ctrl-C to the command, which saves its results before it ends."""
    if os.name != "nt":
        os.execv(command[0], command)
    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *_: None)
    sys.exit(subprocess.call(command))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # as the command does, for the folder's name
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"gw6stream needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if sys.argv[1:2] in ([], ["-h"], ["--help"]):
        print(__doc__)
        return
    command, *options = sys.argv[1:]
    install(EXTRAS.get(command, ""))
    if command == "check":
        failed = [subprocess.call([str(BIN / tool), *rest], cwd=ROOT) for tool, *rest in CHECKS]
        sys.exit(any(failed))
    if command == "test":
        os.chdir(ROOT)
        become([PYTHON, "-m", "pytest", "-n", "3", "--dist", "loadgroup", *options])
    become([PYTHON, "-m", "gw6nodes", command, *options])


if __name__ == "__main__":
    main()
