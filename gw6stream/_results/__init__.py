"""Gathering trials into a result, and storing it."""
