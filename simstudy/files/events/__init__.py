"""Records of single events: bandings and encounters, in one table or in two."""

from simstudy.files.events.reading import from_table, from_two_files

__all__ = ["from_table", "from_two_files"]
