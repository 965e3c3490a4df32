"""Analyses written in YAML: the text, its schema, and the job that it describes."""
