import numpy as np
import openpyxl
import pytest

from gw6stream._errors import Gw6Error
from gw6stream._files.tables import parser
from tests.rigs.files import EPOC, at_samples, gaps, noise, opened, saved, table, whole

N = 400
SAMPLES = noise(N, 3, level=4200)
CODES = np.zeros(N, int)
CODES[50:53], CODES[53], CODES[350] = 1, 2, 1
EVENTS = [(50, "1"), (53, "2"), (350, "1")]
HEADER = ["Time", "AF3", "F7", "O1", "Marker"]
ROWS = [[i / 128, *SAMPLES[i].tolist(), int(CODES[i])] for i in range(N)]
CLEAN = table([HEADER, *ROWS])
SEMICOLONS = table([HEADER, *ROWS], ";").replace(".", ",")


def restamped(label, stamp):
    return table([[label, *HEADER[1:]], *([stamp(row[0]), *row[1:]] for row in ROWS)])


def widened(label, cell):
    rows = ([row[0], cell(i), *row[1:]] for i, row in enumerate(ROWS))
    return table([["Time", label, *HEADER[1:]], *rows])


def with_line(number, line, text=CLEAN):
    lines = text.splitlines()
    lines[number - 1] = line
    return "\n".join(lines) + "\n"


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": table([HEADER, *ROWS], "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Enregistré à Genève\n" + CLEAN).encode("cp1252"),
    "decimal commas": "sep=;\n" + SEMICOLONS,
    "thousands": SEMICOLONS.replace(";42", ";4.2").replace(";41", ";4.1"),
    "thousands between tabs": table([HEADER, *ROWS], "\t").replace("\t4", "\t4 "),
    "quoted": table([[f'"{cell}"'.replace(".", ",") for cell in row] for row in [HEADER, *ROWS]]),
    "spaces": table([HEADER, *ROWS], "   "),
    "title": 'Subject 3, 12" screen\nAge,31\n,,,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\r\n\r\n,,,,\r\n"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "blank markers": CLEAN.replace(",0\n", ",\n"),
    "float markers": CLEAN.replace(",1\n", ",1.0\n"),
    "row numbers": table([["", *HEADER], *([i, *row] for i, row in enumerate(ROWS))]),
    "units row": table([HEADER, ["s", "µV", "µV", "µV", "-"], *ROWS]),
    "dashes row": table([HEADER, ["-"] * 5, *ROWS]),
    "commented header": "# " + CLEAN,
    "footer": CLEAN + "Mean,4200,4200,4200,0\nEnd of export\n",
    "cut in its last row": CLEAN + "3.125,4200.1",
    "error cell": CLEAN.replace("\n0.0,", "\n#DIV/0!,"),
    "unknown names": CLEAN.replace("Time", "Aika").replace("Marker", "Reiz"),
    "a marker in another language": CLEAN.replace("Marker", "Stimolo"),
    "a constant column": widened("Age", lambda i: 31),
    "a column of few values": widened("Level", lambda i: 1 + i // 100),
    "a sparse column": widened("RT", lambda i: "" if i % 3 else i / 1000),
    "an unnamed counter": widened("", lambda i: i % 129),
    "minutes over the hour": restamped(
        "Time", lambda t: f"59:{59 + t:09.6f}" if t < 1 else f"00:{t - 1:09.6f}"
    ),
    "a 12-hour clock": restamped(
        "Time", lambda t: f"12:59:{59 + t:09.6f} PM" if t < 1 else f"1:00:{t - 1:09.6f} PM"
    ),
    "unix milliseconds": restamped("timestamp", lambda t: 1.7e12 + 1000 * t),
    "over midnight": restamped(
        "Time", lambda t: f"23:59:{59 + t:09.6f}" if t < 1 else f"00:00:{t - 1:09.6f}"
    ),
}


@pytest.fixture(params=["small", "large"])
def either_parser(request, monkeypatch):
    """A large table goes to pandas in blocks, and back to our own parser where one is not plain."""
    if request.param == "large":
        monkeypatch.setattr(parser, "_SMALL_BYTES", 0)
        monkeypatch.setattr(parser, "_BLOCK_CHARS", 6000)


@pytest.mark.parametrize("form", SAME)
def test_tables_as_people_save_them(tmp_path, form, either_parser):
    recording = opened(saved(tmp_path / "a.csv", SAME[form]))
    assert (recording.sfreq, recording.channels) == (128, HEADER[1:4])
    assert (at_samples(recording), gaps(recording)) == (EVENTS, [])
    np.testing.assert_array_equal(whole(recording)[1], SAMPLES.astype(np.float32))


def test_a_workbook_with_a_sheet_of_notes_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Recorded in room", 12])
    sheet = book.create_sheet("EEG")
    for row in [["Subject 3"], [], HEADER, *ROWS]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    recording = opened(tmp_path / "a.xlsx")
    assert (recording.sfreq, recording.channels) == (128, HEADER[1:4])
    assert at_samples(recording) == EVENTS
    np.testing.assert_array_equal(whole(recording)[1], SAMPLES.astype(np.float32))


@pytest.mark.parametrize("header", [[], [["1", "2", "3", "Marker"]]])
def test_a_table_with_no_time_or_names_asks_for_the_rate(tmp_path, header):
    path = saved(tmp_path / "a.csv", table(header + [row[1:] for row in ROWS]))
    with pytest.raises(Gw6Error, match=r"a\.csv.*--sfreq"):
        opened(path)
    recording = opened(path, sfreq=200.0)
    assert (len(recording.channels), recording.duration_s) == (3, 2)
    assert at_samples(recording) == EVENTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_line(90, "0.6875,1,5,2,5,3,5,0"), "line 90: 8 cells"),
        (with_line(90, "0.6875,4200"), "line 90: 2 cells"),
        (with_line(90, "0.6875,4200,oops,4200,0"), "line 90: 'oops' in column F7"),
        (with_line(2, "0,4200,oops,4200,0"), "line 2: 'oops' in column F7"),
        ("1.5,2.5,3.5,oops,4.5\n" + "1.5,2.5,3.5,0.5,4.5\n" * 20, "line 1: 'oops' in column 4"),
        ("a,b,c\n" + "1.5,2.5,(3.5)\n" * 20, "'.3.5.' in column c"),
        ("Cz\tPz\n" + "4,109\t4,265\n" * 9, "line 2: is '4,109' 4109 or 4.109"),
        (restamped("Time", lambda t: round(t * 128)), "--sfreq"),
        (table([HEADER]), "no table of samples"),
        ("Time,GyroX\n" + "1,2\n" * 9, "no EEG channel"),
        (table([[f"E{i}" for i in range(513)], *[[1.5] * 513] * 3]), "the limit is 512"),
        ("Sample rate: 48000\n" + table(row[1:] for row in [HEADER, *ROWS]), "48000 Hz"),
        ("1.5," * 50_000, "one row per sample"),
        ("Time:2,End Time,a,b,Event Id\n" + "0,1,2.5,3.5,\n" * 9, "not a signal"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_or_broken_is_named(tmp_path, content, message, either_parser):
    with pytest.raises(Gw6Error, match=message) as error:
        opened(saved(tmp_path / "a.csv", content))
    assert "a.csv" in str(error.value)


def test_missing_cells_are_nan_and_missing_rows_are_gaps(tmp_path, either_parser):
    rows = [HEADER, *ROWS[:100], *ROWS[101:]]
    recording = opened(
        saved(tmp_path / "a.csv", with_line(11, f"{9 / 128},,#N/A,inf,0", table(rows)))
    )
    assert np.argwhere(np.isnan(whole(recording)[1])).tolist() == [[9, 0], [9, 1], [9, 2]]
    assert (gaps(recording), at_samples(recording)) == ([100], EVENTS)


def test_text_markers_and_a_guessed_code_page(tmp_path, either_parser):
    text = CLEAN.replace(",1\n", ",café\n").replace(",2\n", ',"a, b\n')
    recording = opened(saved(tmp_path / "a.csv", text.encode("cp1252")))
    assert at_samples(recording) == [(50, "café"), (53, "a, b"), (350, "café")]
    assert any("not Unicode" in note for note in recording.notes)


def test_names_that_look_alike_are_joined_if_equal_and_else_pointed_out(tmp_path):
    text = CLEAN.replace(",1\n", ",cafe\u0301\n", 1).replace(",1\n", ",café\n")
    recording = opened(saved(tmp_path / "a.csv", text.replace(",2\n", ",Café.\n")))
    assert at_samples(recording) == [(50, "café"), (53, "Café."), (350, "café")]
    assert any("'café' and 'Café.'" in note for note in recording.notes)


def test_a_second_column_of_codes_holds_events_and_a_flat_electrode_stays(tmp_path):
    recording = opened(saved(tmp_path / "a.csv", widened("Response", lambda i: int(i == 90))))
    assert recording.channels == HEADER[1:4]
    assert at_samples(recording) == sorted([*EVENTS, (90, "Response/1")])
    assert opened(saved(tmp_path / "a.csv", widened("T7", lambda i: 0))).channels[0] == "T7"


def test_volts_are_recognized_and_the_user_has_the_last_word(tmp_path):
    rows = [[row[0], *(value / 1e6 for value in row[1:4]), row[4]] for row in ROWS]
    path = saved(tmp_path / "a.csv", table([HEADER, *rows]))
    np.testing.assert_allclose(whole(opened(path))[1], SAMPLES, rtol=1e-6)
    np.testing.assert_allclose(whole(opened(path, unit="mV"))[1], SAMPLES / 1000, rtol=1e-6)


def test_emotivpro_markers_and_interpolation(tmp_path, either_parser):
    header = ["Timestamp", "EEG.Counter", "EEG.Interpolated", "EEG.AF3", "EEG.T7", "EEG.Pz"]
    header += ["EEG.RawCq", "MarkerIndex", "MarkerType", "MarkerValueInt", "EEG.MarkerHardware"]
    marks = {50: [1, 2, 7], 90: [-1, 3, 7], 200: [2, 1, 7]}
    rows = [
        [
            1.6e9 + i / 128,
            i % 128,
            int(i == 9),
            *SAMPLES[i],
            500,
            *marks.get(i, [""] * 3),
            int(i == 300),
        ]
        for i in range(N)
    ]
    title = "title:a, headset type:INSIGHT, sampling rate:mot_64;eeg_128, samples:400 ,\n"
    recording = opened(saved(tmp_path / "a.csv", title + table([header, *rows])))
    assert (recording.sfreq, recording.channels) == (128, ["AF3", "T7", "Pz"])
    assert at_samples(recording) == [(50, "7"), (90, "7/end"), (200, "7"), (300, "1")]
    assert recording.interpolated == pytest.approx([9 / 128])


@pytest.mark.parametrize("more", ["", " MARKER_HARDWARE SYNC TIME_STAMP_s TIME_STAMP_ms"])
def test_testbench_with_lost_samples(tmp_path, more):
    quality = " ".join(f"CQ_{name}" for name in [*EPOC, "CMS", "DRL"])
    labels = f"COUNTER INTERPOLATED {' '.join(EPOC)} RAW_CQ {quality} GYROX GYROY MARKER{more}"
    title = f"title:a, recorded:07.05.14 19:04:50, sampling:128, subject:2, labels:{labels}, "
    eeg = noise(N, 14, level=4200)
    rows = [
        [i % 129, 0, *eeg[i], 500, *[4] * 16, 1640, 1670, CODES[i], *[0] * len(more.split())]
        for i in range(N)
        if i not in (128, 129, 200)
    ]
    text = title + "chan:36, units:emotiv\n" + table(rows, ", ")
    recording = opened(saved(tmp_path / "a.CSV", text))
    assert (recording.sfreq, recording.channels) == (128, EPOC)
    assert (at_samples(recording), gaps(recording)) == (EVENTS, [128, 198])
    with pytest.raises(Gw6Error, match="line 2: 'oops' in column AF3"):
        opened(saved(tmp_path / "a.CSV", text.replace(str(eeg[0, 0]), "oops", 1)))


def test_a_counter_that_always_skips_is_no_loss(tmp_path):
    rows = [[i % 65 if i % 65 < 64 else 240, *SAMPLES[i]] for i in range(N)]
    path = saved(tmp_path / "a.csv", table([["COUNTER", *HEADER[1:4]], *rows]))
    assert gaps(opened(path, sfreq=128.0)) == []


def test_openvibe_events_keep_their_own_dates(tmp_path, either_parser):
    header = ["Time:128Hz", "Epoch", "O1", "O2", "Oz", "Event Id", "Event Date", "Event Duration"]
    marks = {1: ["32773:33285", "2.0078125:2.01", "0:0"], 2: ["33285", "2.015625", "0"]}
    rows = [[2 + i / 128, i // 32, *SAMPLES[i], *marks.get(i, [""] * 3)] for i in range(N)]
    recording = opened(saved(tmp_path / "a.csv", table([header, *rows])))
    assert (recording.sfreq, recording.channels) == (128, ["O1", "O2", "Oz"])
    assert [name for _, name in recording.events] == ["32773", "33285", "33285"]
    assert [time for time, _ in recording.events] == pytest.approx([1 / 128, 0.01, 2 / 128])


def test_old_openbci_text_without_names(tmp_path):
    title = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
    eeg = noise(N, 8)
    rows = [[i % 256, *eeg[i], 0.04, 0.42, 0.23, "18:51:16.059"] for i in range(N)]
    recording = opened(saved(tmp_path / "a.txt", title + table(rows, ", ")))
    assert (recording.sfreq, gaps(recording)) == (250, [])
    np.testing.assert_array_equal(whole(recording)[1], eeg.astype(np.float32))


def test_openbci_columns_go_by_their_names_if_they_have_any(tmp_path):
    header = ["Marker Channel", "EXG Channel 0", "EXG Channel 1", "EXG Channel 2", "Sample Index"]
    rows = [[CODES[i], *SAMPLES[i], i % 256] for i in range(N)]
    title = "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n"
    recording = opened(saved(tmp_path / "a.txt", title + table([header, *rows], ", ")))
    assert (recording.channels, at_samples(recording)) == (header[1:4], EVENTS)
