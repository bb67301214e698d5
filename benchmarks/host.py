"""How much a virtual machine's host got in the way of a measurement."""

import psutil


def stolen() -> str:
    """The share of CPU time that the host withheld since the last call. It lengthens any delay."""
    return f"{getattr(psutil.cpu_times_percent(), 'steal', 0.0):.1f}% of CPU time stolen"
