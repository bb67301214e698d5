"""How often the look-up of OpenViBE's LSL Communication box finds a real run's gw6-sync1.

    sudo python -m benchmarks.openvibe_lookup PATH_OF_LIBLSL_1.16.2

It needs Linux: everything runs in a new network namespace, whose one cable leads nowhere.
"""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
MACHINE, RECIPE = ROOT / "gw6stream/lsl-machine.cfg", ROOT / "launch/lsl-openvibe.cfg"
N_TRIES = 192
CABLE = """
    ip link set lo up && ip link add name near type veth peer name far &&
    ip addr add 192.0.2.1/24 dev near && ip link set near up && ip link set far up &&
    ip route add default dev near && exec "$@"
"""


def look_up(library: str) -> None:
    """As the box does: by name, 64 times a second, with a timeout of 0."""
    resolve = ctypes.CDLL(library).lsl_resolve_byprop
    found, count = (ctypes.c_void_p * 8)(), 0
    for _ in range(N_TRIES):
        count += resolve(found, len(found), b"name", b"gw6-sync1", 1, ctypes.c_double(0)) > 0
        time.sleep(1 / 64)
    print(count)


def calling(function: str, library: str) -> list[str]:
    """In a process of its own, as liblsl reads its configuration only once."""
    code = f"from benchmarks.openvibe_lookup import {function}; {function}({library!r})"
    return [sys.executable, "-c", code]


def n_finds(library: str, ours: Path, theirs: Path, out: Path) -> int:
    demo = [sys.executable, "-m", "gw6nodes", "demo", "--no-browser", "--out", str(out)]
    box = calling("look_up", library)
    environment = os.environ | {"LSLAPICFG": str(ours)}
    with subprocess.Popen(demo, env=environment, stdout=subprocess.PIPE, text=True) as run:
        try:
            next(line for line in run.stdout or () if line.startswith("Trial"))
            return int(subprocess.check_output(box, env=os.environ | {"LSLAPICFG": str(theirs)}))
        finally:
            run.terminate()
            run.communicate()


def measure(library: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        stock = Path(name) / "stock.cfg"
        stock.write_text("[log]\nlevel = -2\n", "ascii")
        cases = {
            "our default; OpenViBE as installed": (MACHINE, stock),
            "our default; OpenViBE with KnownPeers": (MACHINE, MACHINE),
            "both with lsl-openvibe.cfg": (RECIPE, RECIPE),
            "network scope; OpenViBE as installed": (stock, stock),
        }
        for number, (title, (ours, theirs)) in enumerate(cases.items()):
            found = n_finds(library, ours, theirs, Path(name) / str(number))
            print(f"{title}: {found} of {N_TRIES}", flush=True)


if __name__ == "__main__":
    command = ["unshare", "--net", "sh", "-c", CABLE, "sh", *calling("measure", sys.argv[1])]
    sys.exit(subprocess.call(command, cwd=ROOT))
