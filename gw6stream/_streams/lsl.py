"""Loading LSL so that its discovery stays on this computer unless the user wants otherwise."""

import os
from pathlib import Path
from types import ModuleType

from gw6stream._errors import Gw6Error

_MACHINE = Path(__file__).parents[1] / "lsl-machine.cfg"


def own_configuration() -> Path | None:
    """The user's LSL configuration, looked for where liblsl looks."""
    if named := os.environ.get("LSLAPICFG"):
        if not Path(named).is_file():
            raise Gw6Error(
                f"LSLAPICFG names {named}, which does not exist; LSL would ignore that and search "
                "the whole network. Correct the variable or unset it."
            )
        return Path(named)
    home = Path(os.path.expanduser("~"))  # noqa: PTH111, as Path.home() may raise
    places = (Path(), home / "lsl_api", Path("/etc/lsl_api"))
    return next((path for place in places if (path := place / "lsl_api.cfg").is_file()), None)


def load_lsl(scope: str) -> ModuleType:
    """Import pylsl. liblsl reads its configuration once, so call this before any use of LSL."""
    own = own_configuration()
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise Gw6Error(
            "Cannot load liblsl. pylsl's wheels hold it for macOS, Windows on x86 and recent "
            "x86-64 Linux. On Windows on ARM, use an x86-64 Python; elsewhere install liblsl "
            "1.17.7 or later and name its file in PYLSL_LIB."
        ) from error
    if own is None:
        quiet = "[log]\nlevel = -2\n"
        pylsl.set_config_content(_MACHINE.read_text("ascii") if scope == "machine" else quiet)
    return pylsl
