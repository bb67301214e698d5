"""The dashboard's server, over real sockets."""

import http.client
import json
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest

from gw6nodes._dashboard import DashboardServer
from gw6stream import Gw6Error
from tests.rigs.dashboard import make_status


@pytest.fixture
def commands():
    return []


@pytest.fixture
def server(commands):
    with DashboardServer(0, commands.append) as server:
        yield server


def ask(url, path, method="GET", headers=None):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)
    connection.request(method, path, headers=headers or {})
    answer = connection.getresponse()
    answer.content = answer.read()
    connection.close()
    return answer


def state(server, query=""):
    return json.loads(ask(server.url, f"/state?{query}").content)


def test_its_own_page_may_give_each_command(server, commands):
    own = {"Origin": server.url.rstrip("/"), "Sec-Fetch-Site": "same-origin"}
    names = ["start", "pause", "resume", "stop", "reboot"]
    codes = [ask(server.url, f"/command/{name}", "POST", own).status for name in names]
    assert (codes, commands) == ([200, 200, 200, 200, 404], names[:4])
    assert ask(server.url, "/command/stop").status == 405


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.invalid"},
        {"Host": "other.invalid", "Origin": "http://other.invalid"},
        {"Host": "127.0.0.1.other.invalid"},
        {"Host": "other.invalid", "X-Forwarded-Host": "127.0.0.1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_another_site_can_neither_read_nor_press(server, commands, headers):
    for method, path in [("GET", "/state"), ("GET", "/figures"), ("POST", "/command/stop")]:
        assert ask(server.url, path, method, headers).status == 403
    assert commands == []


def test_a_command_needs_an_origin_and_the_page_cannot_be_framed(server, commands):
    assert (ask(server.url, "/command/stop", "POST").status, commands) == (403, [])
    page = ask(server.url, "/", headers={"Sec-Fetch-Site": "cross-site"})
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.getheader("Content-Security-Policy")


def test_only_its_assets_are_served(server):
    assert ask(server.url, "/assets/scope.js").getheader("Content-Type").startswith("text/javas")
    for path in ("/assets/app.py", "/assets/..%2Fapp.py", "/assets/../app.py"):
        assert ask(server.url, path).status == 404


def test_a_busy_port_is_named(server):
    port = urlsplit(server.url).port
    with pytest.raises(Gw6Error, match=f"port {port}"), DashboardServer(port, print):
        pass


def test_it_takes_over_the_port_of_a_killed_predecessor():
    program = (
        "import sys; from gw6nodes._dashboard import DashboardServer\n"
        "with DashboardServer(0, print) as server:\n"
        "    heavy = {'mne', 'plotly', 'scipy'} & sys.modules.keys()\n"
        "    print(server.url, len(heavy), flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as first:
        url, n_heavy_imports = first.stdout.readline().split()
        port = urlsplit(url).port
        with socket.create_connection(("127.0.0.1", port)):
            assert ask(url, "/").status == 200
            first.kill()
            first.wait()
    with DashboardServer(port, print):
        assert ask(url, "/").status == 200
    assert n_heavy_imports == "0"


def test_browsers_that_never_read_hold_nothing_up(commands):
    with DashboardServer(0, commands.append) as server:
        address = "127.0.0.1", urlsplit(server.url).port
        stuck = [socket.create_connection(address) for _ in range(10)]
        for each in stuck:
            each.sendall(b"GET /assets/plotly.min.js HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
        server.set_status(make_status("paused"))
        assert state(server)["view"]["state"] == "Paused"
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(address)
    for each in stuck:
        each.close()


def test_a_page_gets_each_sample_once_at_a_rate_that_it_can_draw(server):
    server.set_channels(["A", "B"], 512.0)
    index = np.arange(512 * 60 + 2)
    samples = np.column_stack([index, np.full(len(index), np.nan)])
    server.add_eeg(index / 512, samples)
    server.add_marker(1.0, "old")
    server.add_marker(59.0, "new")
    first = state(server)["eeg"]
    assert (len(first["stamps"]), first["markers"]) == (12 * 128, [[59.0, "new"]])
    assert first["uv"][0][-1] == np.mean(index[-4:])
    assert set(first["uv"][1]) == {None}

    later = index[-1] + np.arange(1, 7)
    server.add_eeg(later / 512, np.column_stack([later, later]))
    second = state(server, f"eeg={first['stream']}&next={first['next']}")["eeg"]
    assert second["uv"][0] == [np.mean(later[:4])]
    assert len(state(server, f"eeg=other&next={first['next']}")["eeg"]["stamps"]) == 12 * 128


@pytest.mark.parametrize(("name", "stale"), [("accumulator", True), ("recorder", False)])
def test_a_node_that_is_down_is_announced(server, name, stale):
    status = make_status()
    status["nodes"][name] |= {"state": "down", "restarts": 2}
    server.set_status(status)
    view = state(server)["view"]
    assert view["banner"] == {"tone": "bad", "text": f"The {name} node is down."}
    assert view["stale"] == stale
    assert {"name": name, "text": "down (2 restarts)", "tone": "bad"} in view["nodes"]


def test_a_failed_run_gives_its_reason_and_its_folder(server):
    server.set_status(make_status("failed", message="The disk is full."))
    view = state(server)["view"]
    assert view["banner"]["text"].endswith("The disk is full. Its files are in runs/visit")
    assert (view["commands"], view["stale"]) == ([], True)
