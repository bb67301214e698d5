"""Installed outside the checkout, the demo runs. The dependencies are borrowed from this Python."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.rigs.live import new_prefix

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def call(*arguments, **options):
    done = subprocess.run(arguments, capture_output=True, encoding="utf-8", timeout=150, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs git and a clone")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("origin", [wheel, git_url])
def test_the_demo_runs(origin, tmp_path):
    site = tmp_path / "site"
    call(*PIP, "install", "--no-deps", "--no-build-isolation", "--target", site, origin(tmp_path))
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    # Folders on PYTHONPATH bring no .pth files along, so the checkout stays out of sight.
    paths = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": paths, "GW6_NO_NUMBA": "1"}}
    assert str(site) in call(python, "-c", "import gw6nodes; print(gw6nodes.__file__)", **options)
    script = next(site.glob("*/gw6stream*exe" if os.name == "nt" else "bin/gw6stream"))
    call(python, script, "init", **options)
    arguments = ["--trials", "3", "--speed", "20", "--reject", "off", "--prefix", new_prefix()]
    call(python, script, "demo", *arguments, "--no-browser", "--out", "out", **options)
    result = json.loads((tmp_path / "out/result.json").read_bytes())
    assert result["conditions"]["stimulus"]["n_trials"] == 3
    assert (tmp_path / "out/report.html").is_file()
