"""`python -m gw6nodes` is the `gw6stream` command, for where its script is not on the PATH."""

from gw6nodes._cli import main

main()
