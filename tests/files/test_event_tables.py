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
    ],
)
def test_event_tables_as_people_save_them(recording, content):
    assert with_table(recording, content).events == EVENTS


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
