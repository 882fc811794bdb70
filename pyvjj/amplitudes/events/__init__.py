"""Runs over files of events."""
