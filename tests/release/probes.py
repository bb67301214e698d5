"""Looks at gw6stream as a user's program does: by public names, commands, files and sockets.

make_samples.py takes these looks at the release, and the tests take them again at today's code.
"""

import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import os
import runpy
import subprocess
import sys
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np

SAMPLES = Path(__file__).with_name("samples")
PREFIX = "release010"  # stored in the stopped run, which keeps it when resumed
DEADLINE_S = 60.0
CLASSES = ["--target", "Target", "--nontarget", "NonTarget"]
EVENTS = ["--event", "wrong", "--event", "right"]
ANALYSES = {
    "default": [],
    "bands": ["--residual", "--subbands", "4-8,8-12"],
    "sobi": ["--clean", "sobi"],
}
ROUTES = [
    "GET /",
    "GET /state",
    "GET /figures",
    *(f"GET /assets/{name}" for name in ("index.html", "dashboard.css", "dashboard.js")),
    *(f"GET /assets/{name}" for name in ("poller.js", "scope.js", "base.css", "figures.js")),
    "GET /assets/plotly.min.js",
]
_TALLIES = ("dropped", "dropped_by_channel")  # their keys are what happened in one run


def command(*arguments):
    """Run `gw6stream ARGUMENTS` in this process. It must succeed. Returns what it printed."""
    printed, status = io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["gw6stream", *map(str, arguments)]),
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(printed),
    ):
        try:
            runpy.run_module("gw6nodes", run_name="__main__")
        except SystemExit as end:
            status = end.code
    assert not status, f"{status}\n{printed.getvalue()}"
    return printed.getvalue()


def read_json(path):
    return json.loads(path.read_bytes())


def read_csv(path):
    """Each column by its name, with numbers as numbers."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return {name: [_cell(row[at]) for row in rows] for at, name in enumerate(header)}


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def assert_holds(found, released, where=""):
    """All that is in `released` is in `found`, with the same value. Mappings may have grown."""
    if isinstance(released, dict):
        assert isinstance(found, dict), where
        for key, value in released.items():
            assert key in found, f"{where}/{key} is gone"
            assert_holds(found[key], value, f"{where}/{key}")
    elif _is_numeric(released):
        assert np.shape(found) == np.shape(released), where
        np.testing.assert_allclose(found, released, rtol=1e-6, atol=1e-6, err_msg=where)
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for at, value in enumerate(released):
            assert_holds(found[at], value, f"{where}/{at}")
    else:
        assert found == released, f"{where} is {found!r}, and was {released!r}"


def _is_numeric(value):
    if isinstance(value, list):
        return bool(value) and all(map(_is_numeric, value))
    return type(value) in (int, float)


def key_paths(content, above=""):
    """Every key of some JSON, as `a/b`, or as `a[]/b` within a list."""
    paths = set()
    if isinstance(content, dict):
        for key, value in content.items():
            paths.add(path := f"{above}/{key}".lstrip("/"))
            if key not in _TALLIES:
                paths |= key_paths(value, path)
    elif isinstance(content, list):
        for item in content:
            paths |= key_paths(item, f"{above}[]")
    return paths


def python_names():
    """Each public name, and each public member of a class, with its parameters if it has any."""
    found = {}
    for module in map(importlib.import_module, ("gw6stream", "gw6stream.bci")):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            found[path] = None if is_error else _parameters(value)
            if inspect.isclass(value) and not is_error:
                for member in dir(value):
                    inherited = any(
                        hasattr(base, member)
                        for base in value.__mro__
                        if not base.__module__.startswith("gw6")
                    )
                    if member == "__iter__" or not (member.startswith("_") or inherited):
                        found[f"{path}.{member}"] = _parameters(getattr(value, member))
                if dataclasses.is_dataclass(value):
                    found |= {f"{path}.{each.name}": None for each in dataclasses.fields(value)}
    return found


def _parameters(value):
    if not callable(value):
        return None
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(value).parameters.values()
    ]


def python_results():
    """What the public functions make of fixed epochs."""
    import gw6stream
    from gw6stream.bci import GW6Features

    epochs = 20 * np.sin(np.arange(4 * 6 * 418.0) ** 2 / 977).reshape(4, 6, 418)
    accumulator = gw6stream.Accumulator(128, last_trials=2, smooth=True)
    added = [accumulator.add(epoch, "tone").tolist() for epoch in epochs]
    whole, features = gw6stream.gw6(epochs, 128), GW6Features(128).fit(epochs)
    fields = ("times", "r", "sync1", "sync2", "erp", "erp_uv", "n_trials")
    options = ("sfreq", "curve", "n_bins", "epoch_s", "response_s", "window_s", "n_features_out_")
    return {
        "gw6": {name: np.asarray(getattr(whole, name)).tolist() for name in fields},
        "Accumulator": {
            "add": added[-1],
            "result": accumulator.result("tone").sync1.tolist(),
            "n_samples": accumulator.n_samples,
            "times": accumulator.times.tolist(),
        },
        "GW6Features": {name: np.asarray(getattr(features, name)).tolist() for name in options}
        | {"transform": features.transform(epochs).tolist()},
    }


class LiveRun:
    """A live command in a process of its own, whose output folder is `folder`."""

    def __init__(self, folder, *arguments):
        assert Path(os.environ["LSLAPICFG"]).is_file(), "LSL must stay on this computer"
        self.folder, self._log = folder, folder.with_suffix(".out")
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "gw6nodes", *map(str, arguments), "--no-browser"],
                cwd=folder.parent,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def close(self):
        """Nodes leave by themselves once their supervisor has gone."""
        self._process.kill()
        self._process.wait()

    def until(self, condition):
        """Wait for a status.json that meets the condition, and return it."""
        deadline = time.monotonic() + DEADLINE_S
        while True:
            over = self._process.poll() is not None or time.monotonic() > deadline
            with contextlib.suppress(FileNotFoundError, PermissionError):  # as it is replaced
                if condition(status := read_json(self.folder / "status.json")):
                    return status
            assert not over, self._printed()
            time.sleep(0.02)

    def finish(self):
        assert self._process.wait(DEADLINE_S) == 0, self._printed()

    def _printed(self):
        return self._log.read_text("utf-8", "replace")


def request(status, route):
    """The dashboard's answer to a route such as `GET /state`: code, media type and content."""
    method, path = route.split()
    origin = status["dashboard"].rstrip("/")
    asked = urllib.request.Request(origin + path, headers={"Origin": origin}, method=method)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        answer = direct.open(asked, timeout=DEADLINE_S)
    except urllib.error.HTTPError as refusal:
        answer = refusal
    with answer:
        return answer.status, answer.headers.get_content_type(), answer.read()


def resume(folder, stream_names):
    """Resume the stopped run, which waits for Start, and return all that others see of it."""
    import zmq

    import gw6stream

    with (
        ThreadPoolExecutor(1) as pool,
        contextlib.closing(LiveRun(folder, "run", "--resume", folder)) as run,
        zmq.Context() as context,
        context.socket(zmq.SUB) as results,
    ):
        status = run.until(lambda status: status["state"] == "waiting")
        results.linger = 0
        results.subscribe("")
        results.connect(status["zeromq"]["results"])
        updates = pool.submit(list, gw6stream.Client(PREFIX, timeout_s=DEADLINE_S / 2))
        seen = {"streams": {name: _stream(name) for name in stream_names}}
        answers = {route: request(status, route) for route in ROUTES}
        seen["routes"] = {route: list(answer[:2]) for route, answer in answers.items()}
        seen["state_keys"] = sorted(json.loads(answers["GET /state"][2]))
        before = _receive(results, "alive")

        # Pressing Stop would end the run. A route that exists refuses another method with 405.
        seen["routes"]["GET /command/stop"] = request(status, "GET /command/stop")[:1]
        for name in ("start", "pause", "resume"):
            route = f"POST /command/{name}"
            seen["routes"][route] = request(status, route)[:1]
            if name == "pause":
                run.until(lambda status: status["state"] == "paused")
        messages = before + _receive(results, "end")
        run.finish()
        seen["updates"] = updates.result(DEADLINE_S)
    seen["messages"] = {kind: _form(header) for kind, header, _ in messages}
    seen["last_result"] = json.loads([f for kind, _, f in messages if kind == "result"][-1][0])
    return seen


def _stream(name):
    import pylsl

    found = pylsl.resolve_byprop("name", name, timeout=DEADLINE_S)
    assert found, f"There is no LSL stream {name}"
    info = pylsl.StreamInlet(found[0], recover=False).info(DEADLINE_S)
    labels, channel = [], info.desc().child("channels").child("channel")
    while not channel.empty():
        labels.append(channel.child_value("label"))
        channel = channel.next_sibling()
    return {
        "type": info.type(),
        "format": info.channel_format(),
        "rate": info.nominal_srate(),
        "n_channels": info.channel_count(),
        "labels": " ".join(labels),
    }


def _receive(socket, last_kind):
    messages, deadline = [], time.monotonic() + DEADLINE_S
    while not messages or messages[-1][0] != last_kind:
        left_s = deadline - time.monotonic()
        assert left_s > 0 and socket.poll(int(1000 * left_s)), f"No `{last_kind}` message came"
        kind, header, *frames = socket.recv_multipart()
        messages.append((kind.decode(), json.loads(header), frames))
    return messages


def _form(header):
    """What of a message is the same in every run. The length of its JSON is not."""
    return {
        "version": header["version"],
        "header": dict.fromkeys(header, True),
        "body": dict.fromkeys(header["body"], True),
        "arrays": {
            each["name"]: {"frame": at, "dtype": each["dtype"]}
            | ({} if each["name"] == "json" else {"shape": each["shape"]})
            for at, each in enumerate(header["arrays"])
        },
    }
