"""Devices for gw6stream. Nothing in this package is public API."""
