"""Tells Wine from Windows: it cannot run a few third-party programs, and it is slow."""

import ctypes
import os

UNDER_WINE = os.name == "nt" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
PATIENCE = 4 if UNDER_WINE else 1  # times each deadline: there, starting a run can take a minute
