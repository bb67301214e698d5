import json

import pytest

from gw6stream._errors import Gw6Error
from tests.rigs.files import counts, edf, noise, opened, saved

BIDS = "onset\tduration\ttrial_type\tvalue\n0.5\tn/a\tface\t1\n2.25\t0.1\thouse\t2\n"
EVENTS = [(0.5, "face"), (2.25, "house")]


@pytest.fixture
def recording(tmp_path):
    signals = {"Cz": noise(1280, 1), "Marker": [0, 9] + [0] * 1278}
    return saved(tmp_path / "sub-01_task-a_eeg.edf", edf(signals, 10))


def with_table(recording, content):
    return opened(recording, events_table=str(saved(recording.with_name("e.tsv"), content)))


def test_a_bids_table_is_found_beside_its_recording(recording):
    beside = saved(recording.with_name("sub-01_task-a_events.tsv"), BIDS)
    found = opened(recording)
    assert (found.events, found.aliases) == (EVENTS, {"1": "face", "2": "house"})
    assert beside.name in found.notes[-1]
    saved(beside, "onset\tduration\n")
    assert counts(opened(recording)) == {"9": 1}


@pytest.mark.parametrize(
    "content",
    [
        BIDS.replace("\n", "\r\n\r\n").encode("utf-16"),
        "Run 1\n\n" + BIDS.replace("\t", ";").replace(".", ","),
        BIDS + "n/a\tn/a\tface\t1\n",
        "Condition,Onset (ms)\nhouse,2250\nface,500\n",
        "sample value\n64 face\n288 house\n",
        "latency\ttype\n65\tface\n289\thouse\n",
        "Sample Index,Marker\n64,face\n288,house\n",
    ],
)
def test_event_tables_as_people_save_them(recording, content):
    assert with_table(recording, content).events == EVENTS


def test_a_spreadsheets_error_is_not_taken_for_a_comment(recording):
    found = with_table(recording, BIDS + "#REF!\t0\tface\t1\n# a comment\n")
    assert "1 row(s) of e.tsv have no onset." in found.notes


def test_codes_that_split_a_trial_type_are_events_too(recording):
    found = with_table(recording, BIDS.replace("house", "face"))
    assert counts(found) == {"face": 2, "1": 1, "2": 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("when\twhat\n1\tface\n", "no column 'onset'"),
        (BIDS.replace("2.25", "soon"), "line 3: the onset 'soon'"),
        ("onset,value\n0,5,1\n", "line 2: 3 cells"),
        ("onset\tvalue\n500\t1\n2250\t2\n", "must be seconds"),
        ("", "is empty"),
    ],
)
def test_a_bad_event_table_is_named(recording, content, message):
    with pytest.raises(Gw6Error, match=message) as error:
        with_table(recording, content)
    assert "e.tsv" in str(error.value)


def clocked(path, start=1_700_000_000, per_s=1, gap_s=0, marked=()):
    """Ten seconds at 100 Hz. `marked` has a row's number and its three marker cells."""
    rows = [
        f"{(start + n / 100 + gap_s * (n >= 100)) * per_s:.3f},{value:.1f},"
        + dict(marked).get(n, ",,0")
        for n, value in enumerate(noise(1000, 1).ravel())
    ]
    return saved(path, "\n".join(["Timestamp,Cz,MarkerIndex,MarkerValueInt,MarkerHardware", *rows]))


def rounded(recording):
    return [(round(time, 3), name) for time, name in recording.events]


def emotiv_json(*markers):
    start = "2023-11-14T23:13:{:09.6f}+01:00"
    listed = [{"startDatetime": start.format(20 + t), "label": x, "value": x} for t, x in markers]
    return json.dumps({"Markers": listed})


@pytest.mark.parametrize(
    ("start", "per_s", "content"),
    [
        (1_700_000_000, 1, "TimeStamp,Code\n1700000000.5,face\n1700000002.25,house\n"),
        (1_700_000_000, 1, "time,label\n1700000000500,face\n1700000002250,house\n"),
        (1_700_000_000, 1, emotiv_json(*EVENTS)),
        (5000, 1, "onset,label\n5000.5,face\n5002.25,house\n"),
        (2, 1, "timestamp,label\n2.5,face\n4.25,house\n"),
        (2, 1, "onset,label\n0.5,face\n2.25,house\n"),
        (2, 1000, "timestamp,label\n2500,face\n4250,house\n"),
        (3600, 1, "time,label\n1:00:00.5,face\n01:00:02.250,house\n"),
    ],
)
def test_events_on_the_recordings_clock(tmp_path, start, per_s, content):
    assert rounded(with_table(clocked(tmp_path / "a.csv", start, per_s), content)) == EVENTS


@pytest.mark.parametrize("content", ["sample,code\n50,1\n125,2\n", "  50 0 1\n 125 0 2\n"])
def test_sample_numbers_pass_over_a_gap(tmp_path, content):
    found = with_table(clocked(tmp_path / "a.csv", gap_s=1), content)
    assert rounded(found) == [(0.5, "1"), (2.25, "2")]


def test_emotivpros_markers_are_named_by_the_files_beside_it(tmp_path):
    marked = [(50, "1,,0"), (225, "2,7,0"), (400, ",,1")]
    path = clocked(tmp_path / "run.md.pm.bp.csv", marked=marked)
    assert rounded(opened(path)) == [(0.5, "marker"), (2.25, "7"), (4.0, "1")]
    saved(tmp_path / "run.json", emotiv_json((0.5, "face")))
    assert rounded(opened(path)) == [(0.5, "face"), (2.25, "7"), (4.0, "1")]
    table = "latency,duration,type,marker_value,key,timestamp,marker_id\n"
    rows = "0.5,0,face,f,-1,1700000000.5,1\n2.25,0,house,7,-1,1700000002.25,2\n"
    saved(tmp_path / "run_intervalMarker.csv", table + rows)
    found = opened(path)
    assert (rounded(found), found.aliases["7"]) == ([*EVENTS, (4.0, "1")], "house")
    saved(tmp_path / "run_intervalMarker.csv", "something,else\n")
    found = opened(path)
    assert len(found.events) == 3
    assert "run_intervalMarker.csv is not used" in found.notes[-1]


@pytest.mark.parametrize(
    ("start", "head", "first"),
    [
        (2, "", 2),
        (0, "starting_offset offset -3421\nstarting_offset_EYETRACKER offset -7\n", 3421),
        (3421, "starting_offset offset -3421\n", 3421),
    ],
)
def test_bcipys_triggers_are_found_and_placed_by_their_offset(tmp_path, start, head, first):
    path = clocked(tmp_path / "raw_data.csv", start)
    saved(tmp_path / "triggers.txt", f"{head}A target {first + 0.5}\n, nontarget {first + 2.25}\n")
    assert rounded(opened(path)) == [(0.5, "target"), (2.25, "nontarget")]
