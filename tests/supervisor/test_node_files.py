"""A node appends to its own run's file and to no other, whatever the supervisor believes."""

import pytest

from gw6nodes._nodes.shell import own_files
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Orders
from gw6stream import Gw6Error
from gw6stream._settings import Launch

FILES = pytest.mark.parametrize(
    ("node", "file"), [("recorder", "recording.xdf"), ("accumulator", "trials.journal")]
)


def enter(folder, node, **orders):
    link = Link(node)
    link.orders = Orders(**orders)
    with own_files(node, Launch(out=str(folder)), link):
        return sorted(path.name for path in folder.iterdir())


@FILES
@pytest.mark.parametrize("orders", [{}, {"run": "7ue5da1"}, {"run": "7ue5da1", "restarted": True}])
def test_another_runs_file_is_refused(tmp_path, node, file, orders):
    (tmp_path / file).write_text("of run m0nda1".ljust(2000), "ascii")
    with pytest.raises(Gw6Error, match=f"earlier run .{file}"):
        enter(tmp_path, node, **orders)
    assert [path.name for path in tmp_path.iterdir()] == [file]


@FILES
@pytest.mark.parametrize("content", ["of run m0nda1".ljust(2000), ""], ids=["begun", "bare"])
def test_a_restarted_node_goes_on_with_its_own(tmp_path, node, file, content):
    (tmp_path / file).write_text(content, "ascii")
    assert enter(tmp_path, node, run="m0nda1", restarted=True) == [f".{node}.lock", file]
