"""Shares the tests among pytest's workers, so that two cores are full and no live run is starved.

Tests in real time mostly wait, and the others mostly compute. So the last of three or more
workers takes only the others, at a low priority. The rest join it when no test in real time is
left.
"""

import functools
import os

import psutil
from xdist.scheduler import LoadGroupScheduling

_REAL_TIME_FOLDERS = {"live", "devices", "cortex", "dashboard", "transport"}
_COMPUTING = "computing."


def group_of(item):
    """Tests that share fixtures go to one worker. A live run that shares none stands alone."""
    folder = item.path.parent
    if folder.name == "live":
        found = item._fixtureinfo.name2fixturedefs
        shared = [name for name, definitions in found.items() if definitions[-1].scope == "module"]
        return f"{item.path.stem}.{min(shared)}" if shared else None
    name = folder.name if (folder / "conftest.py").exists() else f"{folder.name}.{item.path.stem}"
    return name if folder.name in _REAL_TIME_FOLDERS else _COMPUTING + name


def give_way(item):
    """Before each test. A priority cannot be raised again, but no test in real time follows."""
    is_worker = item.config.getoption("loadgroup", False)
    if is_worker and (group_of(item) or "").startswith(_COMPUTING):
        _lower_priority()


@functools.cache
def _lower_priority():
    psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if os.name == "nt" else 19)


class RealTimeFirst(LoadGroupScheduling):
    def _assign_work_unit(self, node):
        computes_only = self.numnodes > 2 and node.gateway.id == f"gw{self.numnodes - 1}"
        suitable = [name for name in self.workqueue if name.startswith(_COMPUTING) == computes_only]
        if suitable:
            self.workqueue.move_to_end(suitable[0], last=False)
        elif computes_only or not self.workqueue:
            node.shutdown()
            return
        super()._assign_work_unit(node)
