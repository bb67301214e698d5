"""Tells Wine from Windows, for the few third-party programs that only Wine cannot run."""

import ctypes
import os

UNDER_WINE = os.name == "nt" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
