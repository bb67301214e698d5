"""From one person to a study: each one's own result, then averages and tests over people."""

from gw6stream._group.design import Design, read_design
from gw6stream._group.record import GroupResult
from gw6stream._group.study import Options, Study
from gw6stream._group.wording import findings
from gw6stream._group.workers import usable_cores

__all__ = ["Design", "GroupResult", "Options", "Study", "findings", "read_design", "usable_cores"]
