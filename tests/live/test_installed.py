"""Installed outside the checkout, the demo and the examples run. Dependencies are this Python's."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.rigs.group import write_recording
from tests.rigs.live import DEADLINE_S, new_prefix
from tests.rigs.responding import responding_eeg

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


def install(origin, folder):
    """A Python that has the package, its command, and how to run them away from the checkout."""
    site = folder / "site"
    call(*PIP, "install", "--no-deps", "--no-build-isolation", "--target", site, origin(folder))
    call(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    python = folder / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    # Folders on PYTHONPATH bring no .pth files along, so the checkout stays out of sight.
    paths = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": paths, "GW6_NO_NUMBA": "1"}}
    assert str(site) in call(python, "-c", "import gw6nodes; print(gw6nodes.__file__)", **options)
    script = next(site.glob("*/gw6stream*exe" if os.name == "nt" else "bin/gw6stream"))
    return python, script, options


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    shutil.copytree(ROOT / "examples", folder / "examples")
    return install(wheel, folder)


def test_the_demo_runs_from_git(tmp_path):
    python, script, options = install(git_url, tmp_path)
    call(python, script, "init", **options)
    arguments = ["--trials", "3", "--speed", "20", "--reject", "off", "--prefix", new_prefix()]
    call(python, script, "demo", *arguments, "--no-browser", "--out", "out", **options)
    result = json.loads((tmp_path / "out/result.json").read_bytes())
    assert result["conditions"]["stimulus"]["n_trials"] == 3
    assert (tmp_path / "out/report.html").is_file()


def test_the_live_examples_run_from_a_wheel(installed):
    """A person answers the task's markers, and a run, a bar and a plain loop follow them."""
    (python, script, options), name = installed, new_prefix()
    folder, markers = options["cwd"], f"{name}-task"
    call(python, script, "init", **options)
    listen = ["listen", "--eeg", name, "--markers", markers, "--prefix", name, "--no-browser"]
    commands = {
        "task": ["examples/task.py", "--prefix", name, "--name", markers, "--interval", "0.95"],
        "bar": ["examples/feedback_bar.py", name],
        "loop": ["examples/processor_loop.py", name, markers, "beep", "4"],
        "run": [script, *listen, "--out", "out"],
    }
    with ExitStack() as stack:
        stack.enter_context(responding_eeg(name, markers, erp_uv=40, noise_to_signal=0.2))
        started = {}
        for key, arguments in commands.items():
            log = stack.enter_context((folder / f"{key}.txt").open("wb"))
            pipes = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
            started[key] = stack.enter_context(
                subprocess.Popen([python, *arguments], **pipes, **options)
            )
            stack.callback(started[key].kill)
        started["task"].wait(DEADLINE_S)
        started["run"].communicate(b"s\n", DEADLINE_S)
        statuses = [each.wait(DEADLINE_S) for each in started.values()]
    said = {key: (folder / f"{key}.txt").read_text("utf-8", "replace") for key in commands}
    assert statuses == [0] * 4, said
    (found,) = json.loads((folder / "out/result.json").read_bytes())["conditions"].values()
    assert f"Response found after {found['detection']['detected_at']} trials" in said["task"]
    assert re.search(r"early +\d+\.\d \|#{10}", said["bar"]) and "kept" in said["bar"]
    assert "Trial 4: Sync1 is highest at" in said["loop"]
    assert (folder / "out/report.html").is_file() and list(folder.glob("runs/*/report.html"))


def test_the_scikit_learn_example_runs_from_a_wheel(installed, tmp_path):
    python, _, options = installed
    file = write_recording(tmp_path / "eeg.csv", 0, [1, 2] * 16, silent=[2])
    said = call(python, "examples/classify.py", file, "1", "2", **options)
    assert said.startswith("32 trials, AUROC") and float(said.split()[-1]) > 0.8
