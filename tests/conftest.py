"""Shared test set-up: LSL stays on this machine, and in CI nothing may skip."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "gw6stream" / "lsl-machine.cfg")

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
    """With two workers, one takes all that starts LSL outlets, for which there are few ports."""
    for item in items:
        folder = item.path.parent.name
        item.add_marker(pytest.mark.xdist_group("live" if folder == "live" else "rest"))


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
