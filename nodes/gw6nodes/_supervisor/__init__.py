"""Starts the nodes, watches and restarts them, and ends the run in order."""
