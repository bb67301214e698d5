from pathlib import Path

import pytest
import yaml

from gw6stream._errors import Gw6Error
from gw6stream._settings import Launch
from gw6stream._settings.launch_file import load_launch, validate_launch
from tests.rigs.files import saved

CLEAN = "out: café\nanalysis:\n  events: [7]\n  reject_uv: 80.5\n  window_s: 0.25\n"
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.fixture
def load(tmp_path):
    return lambda content: load_launch(saved(tmp_path / "run.yaml", content))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("  ", "\t").replace(": ", ":\t"),
        CLEAN.replace(" ", "\xa0").replace("café", "\u201ccafé\u201d"),
        CLEAN.replace(".", ","),
        CLEAN.replace("0.25", "25e-2").replace("80.5", '"80.5"').replace("[7]", "7"),
        "---\n" + CLEAN + "  exclude:\nstimulus:\n  # trials: 3\n",
    ],
)
def test_launch_files_as_people_save_them(load, content):
    analysis = {"events": ["7"], "reject_uv": 80.5, "window_s": 0.25}
    assert load(content) == Launch.model_validate({"out": "café", "analysis": analysis})


def test_what_yaml_writes_is_read_back(load):
    launch = validate_launch({"analysis": {"events": ["é", "no", "1", 'a"b']}}, "options")
    assert load(yaml.safe_dump(launch.model_dump())) == launch


def test_names_stay_as_typed(load):
    launch = load("out: 2024\nanalysis:\n  events: [010, 1:30, no, 1.50, 0x8205]\n  clean: off")
    assert launch.out == "2024"
    assert launch.analysis.events == ["010", "1:30", "no", "1.50", "33285"]
    assert launch.analysis.clean is None


def test_paths_start_from_the_files_folder_except_out(load, tmp_path):
    launch = load(
        'out: runs/a\nmodel: "new\\table.json"\nnetwork: {keys: keys}\nsource:\n  kind: file\n'
        '  cortex: {ca_file: "C:\\Users\\x\\ca.pem"}\n'
        '  file: {paths: a.edf, events_table: "data\\\\e.tsv"}\n'
    )
    assert Path(launch.out) == Path("runs/a")
    assert Path(launch.model) == tmp_path / "new/table.json"
    assert Path(launch.network.keys) == tmp_path / "keys"
    assert launch.source.cortex.ca_file == r"C:\Users\x\ca.pem"
    assert launch.source.file.paths == [str(tmp_path / "a.edf")]
    assert Path(launch.source.file.events_table) == tmp_path / "data/e.tsv"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("analysis: {rejct_uv: 3}", "'analysis.rejct_uv'. Did you mean 'reject_uv'"),
        ("trials: 3", "Did you mean 'stimulus.trials'"),
        ("stimulus: {trials: many}", "stimulus.trials must be a whole number, but got 'many'"),
        ("stimulus: {trials: 2.5}", "stimulus.trials must be a whole number"),
        ("stimulus:\n  trials: 1,000", "Write 1000 or 1.000"),
        ("source: {kind: Emulater}", "Did you mean 'emulator'"),
        ("analysis: {band_hz: [0,5, 20]}", "analysis.band_hz.*decimal points"),
        ("analysis: {band_hz: [20, 1]}", "analysis.band_hz: the first value"),
        ("analysis: 3", "analysis must be a section"),
        ("speed: 1e999", "speed must be a finite"),
        ("source: {cortex: {headset: EPOCX}}", "would be emulated. Add `kind: cortex`"),
        ("source: {lsl: {eeg: amp}}", "would be emulated. Add `kind: lsl`"),
        ("format: 2", "format 1 only"),
        ("speed: 1\nout: a\nspeed: 2", "line 3: speed is given twice"),
        ("analysis:\n  smooth: true\n\tseed: 1", "line 3: tabs and spaces"),
        ("speed: [1\nout: a", "line 2: not valid YAML"),
        ("# nothing", "is empty"),
        ("- 1", "key: value"),
        (b"\x89PNG\x01\x02", "not a YAML text file"),
        ("a: " + "[" * 50_000, "deeper than the limit"),
        ("a: &a [*a]", "deeper than the limit"),
        (BOMB, "expands to more than"),
        ("#" * 300_000, "over the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_named(load, content, message):
    with pytest.raises(Gw6Error, match=message) as error:
        load(content)
    assert "run.yaml" in str(error.value)
    assert len(str(error.value)) < 500


@pytest.mark.parametrize(
    "content",
    [
        "source:\n  cortex:\n    client_secret: hunter2",
        "source:\n  cortex:\n    client_secret:hunter2",
        "source:\n  cortex: {client_secret:hunter2}",
        "source:\n  cortex: {client_secret hunter2}",
        "source:\n  cortex:\n    - token: hunter2",
        "password: *hunter2",
        'password: "hunter2',
        "password: hunter2: x",
        "license: hunter2\nlicense: hunter2",
    ],
)
def test_a_secret_is_never_echoed(load, content):
    with pytest.raises(Gw6Error) as error:
        load(content)
    assert "hunter2" not in str(error.value)


def test_a_missing_file_and_bad_options(tmp_path):
    with pytest.raises(Gw6Error, match=r"no launch file .*nope\.yaml"):
        load_launch(tmp_path / "nope.yaml")
    with pytest.raises(Gw6Error, match=r"^options: speed must be .* 0\.1, but got 0\.0"):
        validate_launch({"speed": 0.0}, "options")
