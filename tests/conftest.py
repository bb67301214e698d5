"""Shared test set-up: LSL stays on this machine, workers share the tests, and CI skips nothing."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests.rigs import workers


def _lsl_configuration():
    """Ours, with ports for this worker alone: LSL has 32, which two live runs can use up."""
    ours = Path(__file__).parents[1] / "gw6stream" / "lsl-machine.cfg"
    if not (worker := os.environ.get("PYTEST_XDIST_WORKER")):
        return ours
    first = 17_000 + 40 * int(worker.removeprefix("gw"))
    ports = f"[ports]\nMulticastPort = {first}\nBasePort = {first + 1}\n"
    path = Path(tempfile.mkdtemp(prefix="gw6-tests-")) / "lsl.cfg"
    path.write_text(ours.read_text("ascii").replace("[ports]\n", ports), "ascii")
    atexit.register(shutil.rmtree, path.parent, ignore_errors=True)
    return path


os.environ["LSLAPICFG"] = str(_lsl_configuration())
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of some 400 processes compiles anew
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")  # the workers fill the cores already

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public recordings and reference values, beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public recordings in ../shared")
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if group := workers.group_of(item):
            item.add_marker(pytest.mark.xdist_group(group))


def pytest_xdist_make_scheduler(config, log):
    return workers.RealTimeFirst(config, log) if config.getvalue("dist") == "loadgroup" else None


def pytest_runtest_setup(item):
    workers.give_way(item)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skips_in_ci((yield))


def _fail_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"No test may skip in CI: {report.longrepr}"
    return report
