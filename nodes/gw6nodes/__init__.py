"""The processes and command line of gw6stream. Nothing in this package is public API."""

import gc

# Loading libraries makes many objects and no garbage. Looking for it less often saves each
# process a sixth of its start.
gc.set_threshold(10_000)
