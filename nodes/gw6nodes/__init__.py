"""The processes and command line of gw6stream. Nothing in this package is public API."""
