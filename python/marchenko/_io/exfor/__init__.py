"""Entries of the EXFOR library: `records` reads the text, and the rest give it meaning."""

from marchenko._io.exfor.entries import is_exfor, read_exfor

__all__ = ["is_exfor", "read_exfor"]
