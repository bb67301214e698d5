"""The real driver against the real firmware, in simavr."""

import errno
import os
import random
import select
import subprocess
import sys
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import serial
import serial.tools
from serial.tools.list_ports_common import ListPortInfo

from gw6hardware import _led
from gw6hardware._led import probe_serial
from gw6hardware._led_serial import SerialLine, encode
from gw6hardware._presenter import Presenter
from gw6stream._errors import Gw6Error
from gw6stream._settings import Led, Tone
from gw6stream._settings.launch_file import validate_launch
from tests.rigs.devices import rig

clock = time.monotonic


def leds(port):
    return Presenter(Tone(), Led(enabled=True, port=port), clock)


def flash(presenter, duration_s):
    return presenter.present(clock() + presenter.lead_s, duration_s, 500)


def watch(presenter, until):
    rig.wait_for(lambda: presenter.check() or until(), "the box")


def lengths(pulses):
    return [pulse.duration_s for pulse in pulses]


@pytest.fixture
def stranger():
    """A serial port with something else on it: its name, and whether anything was sent to it."""
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pseudo-terminal")
    near, far = os.openpty()
    yield os.ttyname(far), lambda: bool(select.select([near], [], [], 0)[0])
    os.close(near)
    os.close(far)


@pytest.fixture
def plug_in(monkeypatch):
    """Stand in for the system's list of USB ports, which never holds a pseudo-terminal."""
    ports = []
    listing = SimpleNamespace(comports=lambda: ports)  # under Wine the real one cannot be imported
    monkeypatch.setattr(serial.tools, "list_ports", listing, raising=False)

    def add(device, vendor):
        ports.append(ListPortInfo(device))
        ports[-1].vid = vendor

    return add


def test_flashes_after_the_bootloader_have_their_length(built_uno):
    durations = [0.02, 1.0, 0.1, 0.1, 0.1]
    with rig.Uno(*built_uno, bootloader_s=1.0) as uno, leds(uno.port) as presenter:
        onsets = clock() + 0.2 + np.array([0, 0.2, 1.4, 1.6, 1.8])
        began = [presenter.present(*args, 500) for args in zip(onsets, durations, strict=True)]
        pulses = uno.pulses(5)
    assert lengths(pulses) == pytest.approx(durations, abs=0.001)
    assert np.median(np.abs([pulse.onset for pulse in pulses] - onsets)) < 0.008
    assert np.median(np.abs(np.subtract([pulse.onset for pulse in pulses], began))) < 0.008


def test_late_flashes_are_whole_and_say_so(uno):
    with leds(uno.port) as presenter:
        called = clock()
        began = [presenter.present(called - 5, 0.1, 500) for _ in range(2)]
        assert lengths(uno.pulses(2)) == pytest.approx([0.1, 0.1], abs=0.001)
    assert called <= began[0] <= began[1] - 0.1


def test_a_long_flash_lasts_while_the_host_lives(uno):
    with leds(uno.port) as presenter:
        flash(presenter, 2.3)
        watch(presenter, uno.pulses)
    assert lengths(uno.pulses()) == pytest.approx([2.3], abs=0.001)


def test_the_leds_go_off_when_the_host_is_killed(uno):
    code = f"""
import time
from gw6hardware._presenter import Led, Presenter, Tone
with Presenter(Tone(), Led(enabled=True, port={uno.port!r}), time.monotonic) as presenter:
    print(presenter.present(0, 10, 500), flush=True)
    time.sleep(60)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as host:
        assert host.stdout.readline()
        host.kill()
    assert 1.99 < uno.pulses(1)[0].duration_s < 3


def test_closing_turns_the_leds_off(uno):
    with leds(uno.port) as presenter:
        flash(presenter, 10)
    assert uno.pulses(1)[0].duration_s < 1.9  # sooner than the box would by itself


def test_line_noise_and_lost_replies_neither_lose_nor_double_a_flash(uno):
    uno.fault("noise")
    with leds(uno.port) as presenter:
        for _ in range(8):
            uno.fault("mute")
            presenter.present(0, 0.02, 500)
        uno.pulses(8)
    uno.unplug()
    assert lengths(uno.pulses()) == pytest.approx([0.02] * 8, abs=0.001)


def test_the_firmware_ignores_rubbish_and_refuses_what_is_out_of_range(uno):
    order = encode("7 FLASH 0 100000")
    damaged = [order[:i] + bytes([order[i] ^ 1]) + order[i + 1 :] for i in range(len(order))]
    with closing(SerialLine(uno.port)) as link, serial.Serial(uno.port) as raw:

        def ask(number, command):
            replies = []

            def answered():
                link.send(f"{number} {command}")
                replies.extend(r for r in link.receive(wait=True) if r.number == number)
                return replies

            rig.wait_for(answered, command)
            return replies[0].word

        assert ask(1, "FLASH 0 100000") == "RESET"
        assert ask(2, "HELLO") == "GW6LED"
        raw.write(b"".join(damaged) + b"$" + b"9" * 300 + b"\n" + random.Random(0).randbytes(500))
        bad = ["FLASH 0 10000001", "FLASH 2000001 1000", "FLASH -1 1000", "FLASH 0", "DANCE"]
        assert [ask(10 + i, command) for i, command in enumerate(bad)] == ["REFUSED"] * 5
        assert ask(3, "PING") == "OK"
    uno.unplug()
    assert uno.edges == []


@pytest.mark.parametrize("noticed_by", ["present", "check"])
@pytest.mark.parametrize(
    ("fault", "message"),
    [("unplug", "was disconnected"), ("deaf", "stopped answering"), ("reset", "restarted")],
)
def test_a_box_that_fails_in_mid_run(uno, monkeypatch, fault, message, noticed_by):
    with leds(uno.port) as presenter:
        flash(presenter, 0.02)
        uno.pulses(1)
        monkeypatch.setattr(_led, "ANSWER_S", 0.5)
        monkeypatch.setattr(_led, "PING_S", 0.05)
        uno.unplug() if fault == "unplug" else uno.fault(fault)
        with pytest.raises(Gw6Error, match=f"{uno.port} .*{message}"):
            flash(presenter, 0.02) if noticed_by == "present" else watch(presenter, lambda: False)
    assert len(uno.edges) == 2


def test_another_firmware_version(built_uno, tmp_path):
    source = rig.SKETCH.read_text("utf-8").replace("PROTOCOL = 1;", "PROTOCOL = 2;")
    with rig.Uno(built_uno[0], rig.build_firmware(tmp_path, source)) as uno:
        ((ok, finding),) = probe_serial(Led(enabled=True, port=uno.port))
    assert not ok
    assert "version 2, and this program needs GW6LED version 1. Upload" in finding


def test_a_named_port_with_something_else_on_it(stranger, monkeypatch):
    monkeypatch.setattr(_led, "BOOT_S", 0.25)
    for _ in range(2):  # the first failure must release the port
        with pytest.raises(Gw6Error, match="does not answer as an LED box"):
            leds(stranger[0]).__enter__()


def test_the_one_arduino_is_found_and_nothing_else_is_written_to(uno, stranger, plug_in):
    other, was_written_to = stranger
    plug_in(other, 0x1A86)
    for enabled in (True, False):
        ((ok, finding),) = probe_serial(Led(enabled=enabled))
        assert ok != enabled
        assert "No Arduino" in finding
        assert other in finding
    plug_in(uno.port, 0x2341)
    ((ok, finding),) = probe_serial(Led(enabled=True))
    assert ok
    assert f"on {uno.port} answers" in finding
    assert not was_written_to()
    assert uno.edges == []


def test_two_arduinos_and_an_unknown_port_are_explained(plug_in, tmp_path):
    plug_in("COM3", 0x2341)
    plug_in("COM4", 0x2A03)
    with pytest.raises(Gw6Error, match=r"Several Arduinos.*COM3.*COM4"):
        leds(None).__enter__()
    with pytest.raises(Gw6Error, match=r"There is no serial port.*COM3.*COM4"):
        leds(str(tmp_path / "absent")).__enter__()


def test_a_busy_port_does_not_disturb_the_run_that_has_it(uno):
    with leds(uno.port) as presenter:
        with pytest.raises(Gw6Error, match="is busy"):
            leds(uno.port).__enter__()
        flash(presenter, 0.02)
        assert len(uno.pulses(1)) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((errno.EACCES, "could not open port"), "usermod -aG dialout"),
        (("could not open port 'COM3': PermissionError(13, 'Access is denied.')",), "is busy"),
    ],
)
def test_refusals_that_cannot_be_staged_as_root_on_linux(monkeypatch, arguments, message):
    def refuse(*_, **__):
        raise serial.SerialException(*arguments)

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(Gw6Error, match=message):
        leds("COM3").__enter__()


@pytest.mark.parametrize(
    "timing", [{"protocol": "oddball"}, {"interval_s": [1 / 3, 1.0], "duration_s": 0.1}]
)
def test_flashes_at_3_hz_or_more_need_an_opt_in(timing):
    flashing = timing | {"led": {"enabled": True}}
    with pytest.raises(Gw6Error, match=r"photosensitive epilepsy.*allow_fast_flashes"):
        validate_launch({"stimulus": flashing}, "run.yaml")
    for allowed in (timing, flashing | {"allow_fast_flashes": True}):
        stimulus = validate_launch({"stimulus": allowed}, "run.yaml").stimulus
        assert stimulus.led.enabled == stimulus.allow_fast_flashes
