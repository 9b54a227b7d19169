"""Readers and writers. Every reader opens its file through `text.py`."""
