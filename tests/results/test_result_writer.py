"""What follows a trial in a live run never holds up the next Sync1."""

import json
import threading
from unittest.mock import create_autospec

import numpy as np
import pytest

from gw6nodes._nodes.accumulator import result_writer
from gw6nodes._nodes.accumulator.outlets import Outlets
from gw6nodes._nodes.accumulator.publisher import ResultPublisher
from gw6nodes._transport.link import Link
from gw6nodes._transport.trials import Entry
from gw6stream._results import Findings
from gw6stream._settings import Launch
from gw6stream._synchrony import Averager
from gw6stream._trials import KEPT, Epoch, Layout, Trial

DEADLINE_S = 60


class Run:
    """A real writer, with a short queue and no sockets."""

    def __init__(self, folder, conditions):
        launch = Launch.model_validate({"out": str(folder), "analysis": {"residual": True}})
        self.layout = Layout(128.0, list("ABCDEF"), conditions, 3.0, 1.0)
        self.link, self._averager = Link("accumulator"), Averager(self.layout, launch.analysis)
        sinks = (create_autospec(kind, instance=True) for kind in (Outlets, ResultPublisher))
        self.writer = result_writer.ResultWriter(
            launch, self.link, self.layout, *sinks, lambda: None
        )

    def put(self, numbers):
        for number in numbers:
            samples = np.random.default_rng(number).normal(0, 20, (6, 418))
            epoch = Epoch(samples, np.zeros(6), np.ones(6))
            condition = self.layout.conditions[number % len(self.layout.conditions)]
            trial, curves = self._averager.add(Trial(4.0 * number, condition, KEPT, epoch=epoch))
            self.writer.put(Entry(number, trial.onset, trial), curves, trial.onset)


@pytest.fixture(autouse=True)
def _short_queue(monkeypatch):
    monkeypatch.setattr(result_writer, "_QUEUED_BYTES", 0)


def test_trials_flow_on_while_a_residual_takes_for_ever(tmp_path, monkeypatch):
    begun, released, update = threading.Event(), threading.Event(), Findings.update_residuals

    def endless(findings):
        begun.set()
        released.wait(2 * DEADLINE_S)
        update(findings)

    monkeypatch.setattr(Findings, "update_residuals", endless)
    run = Run(tmp_path, ["go"])
    run.put(range(2))
    assert begun.wait(DEADLINE_S)
    sender = threading.Thread(target=run.put, args=(range(2, 30),))
    sender.start()
    sender.join(DEADLINE_S)
    blocked = sender.is_alive()
    released.set()
    run.writer.finish()
    assert not blocked
    stored = json.loads((tmp_path / "result.json").read_bytes())
    assert stored["conditions"]["go"]["residual"]["n_trials"] == 30


def test_notes_reach_the_files_and_the_contrast_the_supervisor(tmp_path):
    run, note = Run(tmp_path, ["a", "b"]), "The stamps were moved by 12 ms."
    run.link.orders.accumulator.notes = [note]
    run.put(range(4))
    run.writer.finish()
    stored = json.loads((tmp_path / "result.json").read_bytes())
    assert stored["notes"] == [note] and note.encode() in (tmp_path / "report.html").read_bytes()
    assert run.link.report.accumulator.contrast.p_erp == stored["contrast"]["p_erp"]
