import numpy as np
import pytest

from gw6nodes._transport.journal import Journal
from gw6stream._errors import Gw6Error
from gw6stream._streams.wire import pack

FORMAT_1 = (
    b"gw6stream journal 1\n\xa7GW6c\x00\x00\x00\xb1\xd6cB\x05\x00\x00\x00trialQ\x00\x00\x00"
    b'{"version":1,"seq":1,"body":{},"arrays":[{"name":"x","dtype":"|u1","shape":[1]}]}'
    b"\x01\x00\x00\x00\x01"
)


def write(path, numbers):
    journal = Journal(path)
    list(journal.messages())
    for number in numbers:
        journal.append(pack("trial", number, {}, {"x": np.full(3, float(number))}))
    journal.close()
    return path.stat().st_size


def read(path):
    messages = list(Journal(path).messages())
    assert all((message.arrays["x"] == message.seq).all() for message in messages)
    return [message.seq for message in messages]


def test_a_journal_cut_at_any_byte_keeps_its_whole_records_and_goes_on(tmp_path):
    path = tmp_path / "j"
    ends = [write(path, [number]) for number in range(3)]
    whole = path.read_bytes()
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        kept = [number for number, end in enumerate(ends) if end <= size]
        assert read(path) == kept
        if size % 7 == 0:
            write(path, [9])
            assert read(path) == [*kept, 9]


def test_a_damaged_byte_costs_only_its_own_record(tmp_path):
    path = tmp_path / "j"
    ends = [write(path, [number]) for number in range(3)]
    whole = path.read_bytes()
    for at in range(ends[0], ends[1]):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :])
        assert read(path) == [0, 2]


def test_format_1_stays_readable(tmp_path):
    (tmp_path / "j").write_bytes(FORMAT_1)
    assert read(tmp_path / "j") == [1]


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "j").write_bytes(FORMAT_1.replace(b"journal 1", b"journal 2"))
    with pytest.raises(Gw6Error, match="not a journal that this gw6stream can read"):
        read(tmp_path / "j")


def test_records_wait_for_a_disk_that_refuses(tmp_path, caplog):
    journal = Journal(tmp_path / "later" / "j")
    frames = [pack("trial", number, {}, {"x": np.full(3, float(number))}) for number in range(3)]
    journal.append(frames[0])
    journal.append(frames[1])
    assert caplog.text.count("Cannot write") == 1
    (tmp_path / "later").mkdir()
    journal.append(frames[2])
    journal.close()
    assert read(tmp_path / "later" / "j") == [0, 1, 2]
