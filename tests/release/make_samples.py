"""Remakes samples/ with the code of release 0.1.0, which it takes from git history.

    python tests/release/make_samples.py

All EEG is the emulator's. Today's code has no part in the samples, so remake them only to pin
more of the release, never to make a test pass. Stamps differ each time, and so do the curves.
"""

import contextlib
import importlib
import io
import json
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import tomllib
import zipfile
import zlib
from pathlib import Path

import probes
import yaml
from probes import SAMPLES, LiveRun, command, read_json

RELEASE = "a462680"
STREAMS = "eeg markers events interpolated sync1 sync1-NonTarget features continuous stimulations"
COMMON = {
    "speed": 8,
    "source": {"kind": "emulator", "emulator": {"n_channels": 4, "blinks_per_min": 6}},
    "network": {"prefix": probes.PREFIX, "grace_s": 0},
}
ODDBALL = {"blocks": 1, "block_size": 120, "targets": 24, "target_spread": 0}
RUNS = {
    "finished": {"stimulus": {"protocol": "feedback", "trials": 10, "interval_s": [3, 3.5]}},
    "calibration": {"stimulus": {"protocol": "oddball", "oddball": ODDBALL}},
    "stopped": {
        "speed": 4,
        "wait_for_start": True,
        "source": {"kind": "emulator", "emulator": {"n_channels": 4, "blinks_per_min": 0}},
        "model": "ensemble.json",
        "stimulus": {
            "protocol": "oddball",
            "oddball": ODDBALL | {"block_size": 16, "targets": 6, "rate_hz": 1},
        },
        "analysis": {"events": ["Target", "NonTarget"], "residual": True, "subbands_hz": [[8, 12]]},
    },
}


def main():
    with tempfile.TemporaryDirectory() as name:
        top = Path(name).resolve()
        code, work = top / "code", top / "work"
        use_release(code)
        work.mkdir()
        shutil.rmtree(SAMPLES, ignore_errors=True)
        with contextlib.chdir(work):
            make_runs(work)
            surface = {
                "python": probes.python_names(),
                "commands": commands(code),
                "info": json.loads(command("info", "finished", "--json")),
                "launch": launch_files(code, work),
            }
            pack(work, top)
            surface["live"] = watch_resume(top / "again")
        text = json.dumps(surface, indent=1) + "\n"
        (SAMPLES / "surface.json").write_bytes(checked(text.encode(), top))


def use_release(code):
    """From here on, this process and its children import the release."""
    archive = subprocess.check_output(
        ["git", "archive", "--format=zip", RELEASE], cwd=Path(__file__).parents[2]
    )
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(code)
    sys.path[:0] = roots = [str(code), str(code / "nodes"), str(code / "hardware")]
    os.environ["PYTHONPATH"] = os.pathsep.join(roots)
    os.environ["LSLAPICFG"] = str(code / "gw6stream" / "lsl-machine.cfg")
    for package in ("gw6stream", "gw6nodes", "gw6hardware"):
        assert Path(importlib.import_module(package).__file__).is_relative_to(code)


def start(work, name):
    (work / f"{name}.yaml").write_text(yaml.safe_dump(COMMON | RUNS[name]), "utf-8")
    return contextlib.closing(LiveRun(work / name, "run", f"{name}.yaml", "--out", name))


def make_runs(work):
    for name in ("finished", "calibration"):
        with start(work, name) as run:
            run.finish()
    for name, options in probes.ANALYSES.items():
        command("analyze", "finished", *options, "--out", name)
    for name in ("ensemble", "paper"):
        model = ["--model", f"{name}.json"]
        command("train", "calibration", *probes.CLASSES, *model, "--classifier", name)
        command("score", "calibration", *probes.CLASSES, *model, "--out", f"{name}-scores")
    with start(work, "stopped") as run:
        status = run.until(lambda status: status["state"] == "waiting")
        probes.request(status, "POST /command/start")
        run.until(lambda status: status["progress"]["done"] >= 1)
        probes.request(status, "POST /command/stop")
        run.finish()
    assert not read_json(work / "stopped" / "result.json")["complete"]
    (work / "python.json").write_text(json.dumps(probes.python_results()), "utf-8")


def commands(code):
    """Each command's options, with the number of values that each takes."""
    import typer

    project = tomllib.loads((code / "pyproject.toml").read_text("utf-8"))["project"]
    app = importlib.import_module(project["scripts"]["gw6stream"].partition(":")[0]).app
    return {
        name: {
            flag: 0 if option.is_flag else option.nargs
            for option in each.params
            if option.param_type_name == "option"
            for flag in option.opts
        }
        for name, each in typer.main.get_command(app).commands.items()
    }


def launch_files(code, work):
    """Keep the launch files, and return the analysis settings that each one means."""
    folder = SAMPLES / "launch"
    shutil.copytree(code / "launch", folder, ignore=shutil.ignore_patterns("*.py"))
    command("init", folder / "init.yaml")
    every_key = read_json(work / "finished" / "result.json")["settings"] | {"out": "runs/visit"}
    (folder / "every-key.yaml").write_bytes(yaml.safe_dump(every_key, sort_keys=False).encode())
    meant = {}
    for path in sorted(folder.iterdir()):
        out = work / "launched" / path.stem
        command("analyze", "finished", "--launch", path, *probes.EVENTS, "--out", out)
        meant[path.name] = read_json(out / "result.json")["settings"]["analysis"]
    return meant


def pack(work, top):
    """Reports are left out, for each holds megabytes of plotly."""
    patterns = [
        *("finished/*", "stopped/*", "calibration/recording.xdf", "*-scores/*", "*.json"),
        *(f"{name}/result.json" for name in probes.ANALYSES),
        "bands/sync1.csv",
    ]
    paths = sorted({path for pattern in patterns for path in work.glob(pattern)})
    with zipfile.ZipFile(SAMPLES / "stored.zip", "w") as archive:
        for path in paths:
            if path.name != "report.html":
                scrub = {".journal": scrub_journal, ".xdf": scrub_xdf}.get(path.suffix, scrub_text)
                content = checked(scrub(path.read_bytes(), work), top)
                entry = zipfile.ZipInfo(path.relative_to(work).as_posix())
                archive.writestr(entry, content, zipfile.ZIP_LZMA)


def scrub_text(content, work):
    """Make paths relative to the samples' folder, and give the computer a neutral name."""
    folder = f"{work}{os.sep}"
    for spelling in (folder, json.dumps(folder)[1:-1]):
        content = content.replace(spelling.encode(), b"")
    return re.sub(rb"<hostname>[^<]*<", b"<hostname>example<", content)


def scrub_journal(content, work):
    """A record is a sync word, a length, a CRC-32 and sized frames. The second frame is JSON."""
    source = io.BytesIO(content)
    scrubbed = source.readline()
    while head := source.read(12):
        record, frames = io.BytesIO(source.read(struct.unpack("<4sII", head)[1])), []
        while size := record.read(4):
            frames.append(record.read(int.from_bytes(size, "little")))
        frames[1] = scrub_text(frames[1], work)
        body = b"".join(struct.pack("<I", len(frame)) + frame for frame in frames)
        scrubbed += head[:4] + struct.pack("<II", len(body), zlib.crc32(body)) + body
    return scrubbed


def scrub_xdf(content, work):
    """A chunk is the width of its length, that length, and a tag. Tag 2 is a stream's header."""
    source = io.BytesIO(content)
    scrubbed = source.read(4)
    while width := source.read(1):
        chunk = source.read(int.from_bytes(source.read(width[0]), "little"))
        if chunk[:2] == b"\x02\x00":
            chunk = scrub_text(chunk, work)
        scrubbed += width + len(chunk).to_bytes(width[0], "little") + chunk
    return scrubbed


def checked(content, top):
    for private in (top.name, str(Path(__file__).parents[2]), sys.prefix):
        assert private.encode() not in content, private
    assert set(re.findall(rb"<hostname>([^<]*)<", content)) <= {b"example"}
    return content


def watch_resume(folder):
    """What the release shows to other programs while it resumes the run as it was packed."""
    with zipfile.ZipFile(SAMPLES / "stored.zip") as archive:
        archive.extractall(folder)
    names = [f"{probes.PREFIX}-{name}" for name in [*STREAMS.split(), "p300"]]
    seen = probes.resume(folder / "stopped", names)
    return {key: seen[key] for key in ("streams", "routes", "state_keys", "messages")} | {
        f"{name}_keys": sorted(probes.key_paths(read_json(folder / "stopped" / f"{name}.json")))
        for name in ("status", "result")
    }


if __name__ == "__main__":
    main()
