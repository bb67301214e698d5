"""From the filter's sender to the accumulator's count, without their processes."""

from contextlib import closing
from unittest.mock import Mock

import numpy as np
import pytest
import zmq

from gw6nodes._nodes.accumulator.counter import TrialCounter
from gw6nodes._transport import trials
from gw6nodes._transport.journal import Journal
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Marker
from gw6nodes._transport.trials import Entry, TrialSender, pack_entry, pack_piece
from gw6stream._settings import Launch, Network
from gw6stream._streams import Malformed, Sockets, pack, unpack
from gw6stream._trials import EarlyPiece, Epoch, Layout, Trial, normalize
from tests.rigs.live import DEADLINE_S, wait_for

LAYOUT = Layout(128.0, ["A", "B", "C"], ["x"], 3.0, 1.0)


def eeg(number):
    return np.random.default_rng(number).normal(0, 10, (3, 418))


def entry(number, band=0):
    trial = Trial(10.0 + number, "x", "kept", band, Epoch(*normalize(eeg(number))))
    return Entry(number, float(number), trial)


def piece(number, **changes):
    return EarlyPiece(10.0 + number, "x", eeg(number)[:, :266].astype("f4"), 205)._replace(
        **changes
    )


class Accumulator:
    """A counter on a real journal, whose outlets and writer only note what they are given."""

    def __init__(self, path, **analysis):
        self.link, self.outlets, self.writer = Link("accumulator"), Mock(), Mock()
        self.link.sleep = Mock()
        self.journal = Journal(path)
        old = list(self.journal.messages())
        parts = self.outlets, self.writer, self.journal, bool(old)
        self.counter = TrialCounter(Launch(analysis=analysis), self.link, LAYOUT, *parts)
        for message in old[1:]:
            self.counter.restore(message)

    def take(self, *entries):
        for each in entries:
            frames = pack_entry(1, "", each)
            self.counter.take(unpack(frames), frames)

    def take_early(self, number, **changes):
        self.counter.take_early(unpack(pack_piece(1, "", number, piece(number, **changes))))

    def close(self):
        self.journal.close()

    @property
    def published(self):
        return [call.args[1] for call in self.outlets.sync1.call_args_list]

    @property
    def fates(self):
        entries = (call.args[0] for call in self.writer.put.call_args_list)
        return [(each.number, each.trial.band, each.trial.fate) for each in entries]


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_resent_trials_early_pieces_and_a_restart_change_nothing(tmp_path, method):
    with closing(Accumulator(tmp_path / "calm", method=method)) as calm:
        calm.take(*map(entry, range(5)))
    with closing(Accumulator(tmp_path / "rough", method=method)) as first:
        first.take_early(0)
        first.take(entry(0), entry(0), entry(1))
        first.take_early(2)
        first.take(entry(2))
    with closing(Accumulator(tmp_path / "rough", method=method)) as second:
        second.take_early(2)  # its trial is counted
        second.take_early(3)
        second.take(*map(entry, range(1, 5)))
    np.testing.assert_array_equal(first.published + second.published, calm.published)
    assert second.fates == calm.fates
    assert (first.outlets.early.call_count, second.outlets.early.call_count) == (2, 1)
    assert (tmp_path / "rough").read_bytes() == (tmp_path / "calm").read_bytes()


def test_a_sub_band_counts_only_after_its_trial_was_kept(tmp_path):
    with closing(Accumulator(tmp_path / "j", subbands_hz=[[4, 8]], max_trials=1)) as node:
        node.take(entry(0, band=1), entry(0), entry(0, band=1), entry(1), entry(1, band=1))
    assert node.fates == [(0, 0, "kept"), (0, 1, "kept"), (1, 0, "surplus")]


def test_a_marker_whose_trial_never_came_is_an_outage_for_good(tmp_path):
    with closing(Accumulator(tmp_path / "j")) as node:
        for number in range(2):
            node.link.add_marker(Marker(number, 10.0 + number, "go", 1, ["x"]))
        node.take(entry(0))
        node.counter.finish()
    with closing(Accumulator(tmp_path / "j")) as resumed:
        assert node.fates == resumed.fates == [(0, 0, "kept"), (1, 0, "outage")]


@pytest.mark.parametrize(
    "change", [{"condition": "y"}, {"n_points": 400}, {"samples_uv": np.full((3, 266), np.nan)}]
)
def test_a_piece_that_does_not_fit_is_refused(tmp_path, change):
    with closing(Accumulator(tmp_path / "j")) as node, pytest.raises(Malformed):
        node.take_early(0, **change)


def test_each_message_is_sent_until_it_is_acknowledged_and_in_order(monkeypatch):
    monkeypatch.setattr(trials, "_RESEND_MS", 20)
    link, heard = Link("filter"), []
    with closing(Sockets(None)) as sockets:
        socket, link.orders.ports["trials"] = sockets.listen(zmq.ROUTER, "127.0.0.1", None)
        with socket, closing(TrialSender(Network(), link, LAYOUT)) as sender:
            sender.send_piece(0, piece(0))
            sender.send(entry(0))
            sender.send(entry(1))
            while heard.count(("trial", 3)) < 2:
                assert socket.poll(1000 * DEADLINE_S)
                peer, *frames = socket.recv_multipart()
                heard.append(unpack(frames)[:2])
                if heard.count(heard[-1]) > 1:  # the first of each is lost
                    socket.send_multipart([peer, *pack("ack", heard[-1][1], {})])
            wait_for(lambda: sender.empty)
            socket.send_multipart([peer, *pack("ack", 4, {})])
    in_order = [each for each in heard if each[0] != "layout"]
    assert list(dict.fromkeys(in_order)) == [("early", 1), ("trial", 2), ("trial", 3)]
    assert in_order == sorted(in_order, key=lambda each: each[1])
    assert heard[heard.index(("trial", 3)) + 1] == ("layout", 0)  # for one that has restarted
