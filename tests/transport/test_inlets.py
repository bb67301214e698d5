import numpy as np
import pylsl

from gw6nodes._transport.inlets import Subscription, resolve
from gw6nodes._transport.link import Link
from tests.rigs.live import new_prefix, wait_for


def test_a_backlog_keeps_eeg_that_has_waited_longer_than_lsls_six_minutes():
    name, link = new_prefix(), Link("filter")
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 1, 10, "float32", name))
    subscription = Subscription(
        lambda connected: None if connected else resolve("name", name), link, backlog=15_000
    )
    try:
        inlet = wait_for(lambda: subscription.connection).inlet
        sent = np.arange(12_000, dtype=np.float32)  # 20 minutes
        for part in sent.reshape(-1, 1000, 1):  # in parts that the outlet's own buffer holds
            outlet.push_chunk(part)
            wait_for(lambda part=part: inlet.samples_available() > part[-1, 0])
        received = np.concatenate([pulled[1] for pulled in iter(subscription.pull, None)])
    finally:
        link.orphan()
        wait_for(lambda: not subscription.connection)
    np.testing.assert_array_equal(received[:, 0], sent)
    assert subscription.buffer_s(10) == 1500
    assert subscription.buffer_s(2000) == subscription.buffer_s(0) == 360
