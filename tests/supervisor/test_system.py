"""Where the supervisor meets the operating system, which is where Windows differs."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from gw6nodes._awake import keeping_awake
from gw6nodes._cli.stop_signals import on_stop_signals
from gw6nodes._supervisor.node_process import ProcessOutput
from gw6nodes._supervisor.status import RunStatus, StatusFile
from gw6stream import Gw6Error
from gw6stream._disk import flush_to_disk
from gw6stream._streams import load_lsl
from tests.rigs.live import wait_for


def test_nothing_that_two_processes_print_is_lost_and_neither_waits_for_a_reader():
    script = "import os\nfor n in range(20_000): os.write(1 + n % 2, f'{n} José 脑\\n'.encode())"
    outputs = ProcessOutput(), ProcessOutput()
    for process in [
        subprocess.Popen([sys.executable, "-c", script], stdout=each.writer, stderr=each.writer)
        for each in outputs
    ]:
        assert process.wait(60) == 0
    for output in outputs:
        lines = output.new_lines() + output.new_lines() + output.last_lines()
        assert lines == [f"{n} José 脑" for n in range(20_000)]


def test_a_stalled_disk_does_not_stall_the_supervisor(tmp_path):
    disk = threading.Event()
    with contextlib.closing(StatusFile(tmp_path, disk.wait)) as file:
        for state in ("starting", "running", "finished"):
            file.put(RunStatus(state))
        assert not (tmp_path / "status.json").exists()
        disk.set()
    assert json.loads((tmp_path / "status.json").read_bytes())["state"] == "finished"


def test_a_status_that_could_not_be_written_is_tried_again(tmp_path):
    path, tries = tmp_path / "status.json", []
    path.mkdir()  # as much in the way as a file that Windows holds open
    with contextlib.closing(StatusFile(tmp_path, lambda: tries.append(None))) as file:
        file.put(RunStatus("paused"))
        wait_for(lambda: len(tries) > 1)
        path.rmdir()
        wait_for(path.is_file)
    assert [each.name for each in tmp_path.iterdir()] == ["status.json"]


def test_a_program_that_holds_the_status_open_only_delays_it(tmp_path):
    path, tries = tmp_path / "status.json", []
    path.write_text("{}", "ascii")
    with (
        contextlib.closing(StatusFile(tmp_path, lambda: tries.append(None))) as file,
        path.open("rb"),
    ):
        file.put(RunStatus("running"))
        wait_for(lambda: tries)
        file.put(RunStatus("finished"))
        wait_for(lambda: len(tries) > 1)
    assert json.loads(path.read_bytes())["state"] == "finished"


@pytest.mark.parametrize(
    "name", [name for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
)
def test_each_request_to_stop_is_heard(name):
    number, heard = getattr(signal, name), []
    before = signal.signal(number, signal.SIG_DFL)
    try:
        with on_stop_signals(lambda: heard.append(name)):
            signal.raise_signal(number)
        assert (heard, signal.getsignal(number)) == ([name], signal.SIG_DFL)
    finally:
        signal.signal(number, before)


@pytest.mark.parametrize("known", [True, False])
def test_a_mac_flushes_the_drive_itself_where_it_can(known, monkeypatch):
    calls = []

    def fcntl(*arguments):
        calls.append(arguments)
        if not known:
            raise OSError("as on a network drive")

    with monkeypatch.context() as mac:
        mac.setattr(sys, "platform", "darwin")
        mac.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC=51))
        mac.setattr(os, "fsync", calls.append)
        flush_to_disk(7)
    assert calls == ([(7, 51)] if known else [(7, 51), 7])


def test_without_liblsl_the_cure_for_windows_on_arm_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(Gw6Error, match="On Windows on ARM, use an x86-64 Python"):
        load_lsl("machine")


def test_the_computer_is_kept_awake_for_as_long_as_the_run(tmp_path, monkeypatch):
    if sys.platform == "win32":
        import ctypes

        ask = ctypes.windll.kernel32.SetThreadExecutionState
        with keeping_awake():
            assert ask(ctypes.c_uint32(0x8000_0003)) & 3 == 3  # it returns the state before
        assert ask(ctypes.c_uint32(0x8000_0000)) & 3 == 0
        return
    told, stand_in = tmp_path / "told", tmp_path / "caffeinate"
    stand_in.write_text(f'#!/bin/sh\necho "$$ $*" > "{told}"\nexec sleep 60\n', "utf-8")
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(sys, "platform", "darwin")
    with keeping_awake():
        pid, *options = wait_for(lambda: told.exists() and told.read_text("ascii").split())
    assert options == ["-d", "-i", "-w", str(os.getpid())]
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid), 0)
