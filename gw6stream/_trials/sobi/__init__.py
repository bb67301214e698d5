"""Removing blinks by blind source separation."""
