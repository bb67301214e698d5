"""Shared test set-up: LSL stays on this machine, workers share the tests, and CI skips nothing."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings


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
    """Tests that share fixtures go to one worker. Any worker takes a live run that stands alone."""
    for item in items:
        if item.path.parent.name != "live":
            item.add_marker(pytest.mark.xdist_group(item.path.parent.name))
        elif shared := _module_fixtures(item):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.stem}.{min(shared)}"))


def _module_fixtures(item):
    found = item._fixtureinfo.name2fixturedefs
    return [name for name, definitions in found.items() if definitions[-1].scope == "module"]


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
