"""The command, with real worker processes and a real Dask cluster."""

import contextlib
import csv
import json
import os
import shutil
import subprocess
import sys

import psutil
import pytest
from typer.testing import CliRunner

import gw6stream
from gw6nodes._cli import app
from gw6stream._group.workers import run_here, run_on_cluster
from tests.rigs.browser import browser, errors, open_report, page  # noqa: F401
from tests.rigs.dying import die_unless_tried
from tests.rigs.group import write_recording
from tests.rigs.live import free_ports
from tests.rigs.wine import UNDER_WINE

HOSTILE = "=1+1<img src=x onerror=console.error(1)>"
PEOPLE = [HOSTILE, "p2", "p3"]
EVENTS = ["--event", "1", "--event", "2"]


@pytest.fixture(autouse=True, scope="module")
def _quick_workers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GW6_NO_NUMBA", "1")
        yield


def group(table, out, *options):
    done = CliRunner().invoke(app, ["group", str(table), "--out", str(out), *options])
    assert done.exit_code == 0, (done.output, done.exception)
    return " ".join(done.output.split())


def measures(out):
    with (out / "measures.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Its folder, and what the command said."""
    folder, rows = tmp_path_factory.mktemp("study"), ["participant,file,visit"]
    for seed, (name, visit) in enumerate((name, visit) for name in PEOPLE for visit in "12"):
        write_recording(folder / f"{seed}.csv", seed, [1, 2, 2] * 2)
        rows.append(f"{name},{seed}.csv,{visit}")
    (folder / "broken.edf").write_text("not EEG")
    rows += ["p2,broken.edf,1", "p4,gone.csv,1", "p4,gone too.csv,2"]
    (folder / "study.csv").write_text("\n".join(rows))
    return folder, group(folder / "study.csv", folder / "out", *EVENTS, "--jobs", "2")


def test_bad_files_are_named_and_the_rest_is_analyzed(study):
    folder, said = study
    result = json.loads((folder / "out/group.json").read_bytes())
    assert all(
        name in said for name in ("broken.edf", "gone.csv", "gone too.csv", "too few people")
    )
    assert (result["format"], len(result["failures"])) == (1, 3)
    assert result["conditions"]["1"]["participants"] == PEOPLE
    assert result["contrast"]["conditions"] == ["1", "2"]
    rows = measures(folder / "out")
    assert [row["n_trials"] for row in rows] == ["2", "4"] * 6
    assert rows[0]["participant"] == f"'{HOSTILE}"
    own = gw6stream.load_result(folder / "out" / rows[-1]["folder"]).conditions["2"]
    alone = gw6stream.analyze(folder / "5.csv", [1, 2]).conditions["2"]
    assert own["sync1"] == pytest.approx(alone["sync1"])
    assert float(rows[-1]["peak"]) == pytest.approx(alone["peak"]["height"])


def test_the_report_draws_and_leads_to_each_person(study, page):  # noqa: F811
    open_report(page, study[0] / "out")
    assert page.locator(".plot").count() == page.locator(".plot .plot-container").count() == 11
    assert "repeated-measures ANOVA" in page.locator("main").inner_text()
    page.get_by_role("link", name=HOSTILE).first.click()
    page.wait_for_url("**/people/*/report.html")
    assert page.title().startswith("GW6 report")


def test_a_second_run_reuses_all_but_what_changed(study, tmp_path):
    folder = shutil.copytree(study[0], tmp_path / "moved")
    before = measures(folder / "out")
    write_recording(folder / "5.csv", 99, [1, 2, 2] * 2)
    assert "Reused 5 of 8" in group(folder / "study.csv", folder / "out", *EVENTS, "--jobs", "1")
    after = measures(folder / "out")
    assert after[:-2] == before[:-2] and after[-1]["peak"] != before[-1]["peak"]
    other = [*EVENTS, "--smooth", "--only", "participant=p3", "--jobs", "1"]
    assert "Reused" not in group(folder / "study.csv", folder / "out", *other)


def test_a_file_that_is_not_ours_is_left_alone(study, tmp_path):
    (tmp_path / "measures.csv").write_text("my,own\n1,2\n")
    done = CliRunner().invoke(app, ["group", str(study[0] / "study.csv"), "--out", str(tmp_path)])
    assert "measures.csv, which is never overwritten" in str(done.exception)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my,own\n1,2\n"]


def test_a_killed_workers_job_is_run_again(tmp_path):
    jobs = [tmp_path / "once", tmp_path / "no/such", tmp_path]
    assert dict(run_here(die_unless_tried, jobs, 1)) == {0: "done", 1: None, 2: "done"}


@contextlib.contextmanager
def cluster():
    """As the docs start it."""
    port, dask = free_ports(1), [sys.executable, "-m", "dask"]
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", str(port)],
        ["worker", address, "--nworkers", "2", "--nthreads", "1"],
    ]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    started = [
        psutil.Popen([*dask, *each, *local], env=env, stderr=subprocess.DEVNULL)
        for each in commands
    ]
    try:
        yield address
    finally:
        for process in started:
            for each in [*process.children(recursive=True), process][::-1]:
                with contextlib.suppress(psutil.Error):
                    each.kill()
            process.communicate()


@pytest.mark.skipif(UNDER_WINE, reason="Dask waits for ever for the steps of Windows' coarse clock")
def test_a_cluster_gives_the_same_numbers_and_outlives_a_worker(study, tmp_path):
    with cluster() as address:
        group(study[0] / "study.csv", tmp_path / "out", *EVENTS, "--scheduler", address)
        assert dict(run_on_cluster(die_unless_tried, [tmp_path / "once"], address)) == {0: "done"}
    for name in ("group.json", "measures.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (study[0] / "out" / name).read_bytes()


def test_the_childrens_erp_is_found(shared, tmp_path):
    files = sorted((shared / "data/children-digits").glob("*.fif"))
    (tmp_path / "t.csv").write_text(
        "participant,file\n" + "".join(f"{p.stem},{p}\n" for p in files), "utf-8"
    )
    group(tmp_path / "t.csv", tmp_path, "--event", "digit=1,2,3,4,5,6,7,8,9")
    found = json.loads((tmp_path / "group.json").read_bytes())["conditions"]["digit"]
    assert found["n_participants"] == 8 and found["p_erp"] <= 0.05
