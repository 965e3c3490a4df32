"""Whole analyses: their settings, running them, and storing their results."""
