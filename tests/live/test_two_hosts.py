"""An acquisition PC and an analysis PC: two network namespaces whose clocks differ."""

import contextlib
import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.rigs.live import (
    COMMAND,
    QUIET,
    Run,
    assert_same_curves,
    new_prefix,
    offline,
    replay_of,
    write_launch,
)

ADDRESSES = {"analysis": "192.0.2.1", "acquisition": "192.0.2.2"}
CLOCK_OFFSETS_S = {"analysis": 0, "acquisition": 54_321}
LSL = "[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\n[log]\nlevel = -2\n[lab]\n"


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True).stdout


def packets_sent(space):
    (link,) = json.loads(ip("-n", space, "-json", "-statistics", "link", "show", "lab"))
    return link["stats64"]["tx"]["packets"]


@pytest.fixture
def on(tmp_path):
    """Starts a command on one of the hosts. They can reach each other and nothing else."""
    if (
        sys.platform != "linux"
        or os.geteuid()
        or not (shutil.which("ip") and shutil.which("unshare"))
    ):
        pytest.skip("needs root, iproute2 and util-linux")
    spaces = {host: new_prefix() for host in ADDRESSES}
    peers = ", ".join(ADDRESSES.values())
    (tmp_path / "lab.cfg").write_text(f"{LSL}KnownPeers = {{{peers}}}\n", "ascii")
    subprocess.run([*COMMAND, "keys", tmp_path / "keys"], check=True, capture_output=True)

    def start(host, *arguments, configuration=tmp_path / "lab.cfg"):
        wrapper = ["ip", "netns", "exec", spaces[host], "unshare", "--time"]
        wrapper += ["--monotonic", str(CLOCK_OFFSETS_S[host]), "--fork", "--kill-child"]
        wrapper += [] if configuration else ["env", "-u", "LSLAPICFG", f"HOME={tmp_path}"]
        return Run(tmp_path, *arguments, wrapper=wrapper, env={"LSLAPICFG": str(configuration)})

    with contextlib.ExitStack() as stack:
        for space in spaces.values():
            ip("netns", "add", space)
            stack.callback(ip, "netns", "delete", space)
        first, second = spaces.values()
        ip(
            "-n",
            first,
            "link",
            "add",
            "lab",
            "type",
            "veth",
            "peer",
            "name",
            "lab",
            "netns",
            second,
        )
        for host, space in spaces.items():
            ip("-n", space, "address", "add", f"{ADDRESSES[host]}/24", "dev", "lab")
            ip("-n", space, "link", "set", "lab", "addrgenmode", "none")  # no IPv6 chatter
            for device in ("lo", "lab"):
                ip("-n", space, "link", "set", device, "up")
            ip("-n", space, "route", "add", "default", "dev", "lab")
        start.packets_sent = lambda: packets_sent(first)
        yield start


def lab_launch(folder, remote, keys="keys", **settings):
    network = {"host": ADDRESSES["analysis"], "port": 16800, "keys": keys, "remote": remote}
    return write_launch(folder, new_prefix(), network=network, **settings)


def test_two_hosts_give_the_one_host_result_and_wrong_keys_get_nowhere(
    on, table, undisturbed, tmp_path
):
    subprocess.run([*COMMAND, "keys", tmp_path / "other"], check=True, capture_output=True)
    shutil.copy(tmp_path / "keys/server.key", tmp_path / "other")  # the public one is no secret
    settings = {"speed": 20, "source": replay_of(table)}
    path = lab_launch(tmp_path, ["source"], **settings)
    with (
        on("analysis", "run", path) as run,
        on(
            "acquisition", "node", "source", lab_launch(tmp_path, ["source"], "other", **settings)
        ) as intruder,
    ):
        status = run.until(
            lambda s: s["nodes"].get("recorder", {}).get("pid") and "Waiting" in intruder.output
        )
        assert "gw6stream node source" in status["nodes"]["source"]["problem"]
        with on("acquisition", "node", "source", path) as source:
            result = run.finish()
            source.finish()
        assert intruder.process.poll() is None
        assert intruder.output.count("\n") == 1
    assert_same_curves(result, undisturbed)
    assert_same_curves(offline(run.out), undisturbed)


def test_stimuli_from_the_other_host_land_on_their_eeg(on, tmp_path):
    source = {"emulator": QUIET["emulator"] | {"noise_to_signal": 0.05}}
    path = lab_launch(tmp_path, ["source"], speed=4, source=source, stimulus={"trials": 4})
    with on("analysis", "run", path) as run, on("acquisition", "node", "source", path):
        result = run.finish()
    found = result["conditions"]["stimulus"]
    assert found["n_trials"] == 4
    assert 2.9 < result["trials"][0]["onset_s"] < 10
    assert found["p300"]["latency_s"] == pytest.approx(0.3, abs=1.5 / 128)
    assert_same_curves(offline(run.out), result)


def test_lsl_stays_on_this_computer_unless_the_network_is_asked_for(on, tmp_path):
    for scope in ("machine", "network"):
        assert on.packets_sent() == 0
        settings = {"speed": 20, "source": QUIET, "stimulus": {"trials": 1}}
        path = write_launch(tmp_path, new_prefix(), network={"scope": scope}, **settings)
        with on("analysis", "run", path, configuration=None) as run:
            run.finish()
    assert on.packets_sent() > 0
