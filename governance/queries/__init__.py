"""Reads. Nothing here changes a record."""
