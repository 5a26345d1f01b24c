"""Entries of the EXFOR library: `records` reads the text, and the rest give it meaning.

No library suits: x4i3 and exfor-tools work on a downloaded copy of all of EXFOR, and ForEXy
converts single files, but as a program that prompts and exits on bad input.
"""

from marchenko._io.exfor.entries import (
    Request,
    energy_ends,
    is_exfor,
    read_entries,
    read_exfor,
    subentry_labels,
)

__all__ = ["Request", "energy_ends", "is_exfor", "read_entries", "read_exfor", "subentry_labels"]
