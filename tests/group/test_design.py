import openpyxl
import pytest

from gw6stream import Gw6Error
from gw6stream._group import read_design

ROWS = [
    ["participant", "file", "visit", "sex"],
    ["Zoë", "eeg/a 1.edf", "1", "f"],
    ["Zoë", "eeg/a 2.edf", "2", "f"],
    ["Zoë", "eeg/a 2b.edf", "2", "f"],
    ["p2", "eeg/b 1.edf", "1", "m"],
    ["p2", "eeg/b 2.edf", "2", "m"],
]


def saved(folder, rows, separator=",", encoding="utf-8", end="\n"):
    path = folder / "study.csv"
    path.write_bytes("".join(separator.join(row) + end for row in rows).encode(encoding))
    return path


def workbook(folder):
    book = openpyxl.Workbook()
    book.active.append(["Our study"])
    for row in ROWS:
        book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(folder / "study.xlsx")
    return folder / "study.xlsx"


@pytest.mark.parametrize(
    "save",
    [
        lambda at: saved(at, ROWS),
        lambda at: saved(at, ROWS, ";", "cp1252", "\r\n"),
        lambda at: saved(at, ROWS, "\t", "utf-16"),
        lambda at: saved(at, [["Our study", ""], [], *ROWS, [""] * 4], ", ", "utf-8-sig"),
        lambda at: saved(at, [["Participant ID", "File", *ROWS[0][2:]], *ROWS[1:]]),
        lambda at: saved(at, [[cell.replace("/", "\\") for cell in row] for row in ROWS]),
        lambda at: saved(at, [ROWS[0], ["Zoe\u0308", *ROWS[1][1:]], *ROWS[2:]]),
        workbook,
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, save):
    design = read_design(save(tmp_path))
    assert design.factors == {"visit": ["1", "2"]}
    assert design.traits == {"sex": {"Zoë": "f", "p2": "m"}}
    assert [cell.name for cell in design.cells] == ["Zoë, 1", "Zoë, 2", "p2, 1", "p2, 2"]
    assert design.cells[1].files == (tmp_path / "eeg/a 2.edf", tmp_path / "eeg/a 2b.edf")


def test_rows_can_be_chosen_and_other_columns_pooled(tmp_path):
    rows = [[*row, day] for row, day in zip(ROWS, ["day", *"MTWMF"], strict=True)]
    assert len(read_design(saved(tmp_path, rows), ["Visit"]).cells) == 4
    design = read_design(saved(tmp_path, ROWS), only=["visit=2"])
    assert (design.factors, [len(cell.files) for cell in design.cells]) == ({}, [2, 1])


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (ROWS[:-1], {}, "incomplete. Missing: p2 at visit 2"),
        ([*ROWS, ["p3", "eeg/b 1.edf", "1", "m"]], {}, "line 7 names the same recording as .* 5"),
        ([*ROWS[:-1], ["P2", "c.edf", "2", "m"]], {}, "'p2' and 'P2'"),
        ([*ROWS, ["p2", "c.edf", "", "m"]], {}, "line 7 has no visit"),
        ([*ROWS, ["", "c.edf", "1", "m"]], {}, "line 7 needs both"),
        ([["name", "file"], ["a", "b"]], {}, "no columns 'participant' and 'file'"),
        (ROWS[:1], {}, "lists no recording"),
        (ROWS, {"factors": ["sex"]}, "must vary within people"),
        (ROWS, {"factors": ["visits"]}, "Did you mean 'visit'"),
        (ROWS, {"only": ["visit=3"]}, "No row has the visit '3', only: 1, 2"),
    ],
)
def test_a_faulty_design_is_refused_by_name(tmp_path, rows, options, words):
    with pytest.raises(Gw6Error, match=words):
        read_design(saved(tmp_path, rows), **options)


def test_a_bids_folder_pools_runs_and_compares_sessions(tmp_path):
    with pytest.raises(Gw6Error, match="not a BIDS folder"):
        read_design(tmp_path)
    for stem in ("sub-01_ses-a", "sub-01_ses-b", "sub-02_ses-a", "sub-02_ses-b"):
        folder = tmp_path.joinpath(*stem.split("_"), "eeg")
        folder.mkdir(parents=True)
        for end in ("run-1_eeg.vhdr", "run-1_eeg.eeg", "run-1_eeg.json", "run-2_eeg.edf"):
            (folder / f"{stem}_task-odd_{end}").touch()
    design = read_design(tmp_path)
    assert (design.factors, design.participants) == ({"session": ["a", "b"]}, ["sub-01", "sub-02"])
    assert [[path.suffix for path in cell.files] for cell in design.cells] == [
        [".vhdr", ".edf"]
    ] * 4
