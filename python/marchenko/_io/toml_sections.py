"""TOML tables whose keys and types are checked, with messages that say where and what to write."""

from __future__ import annotations

import difflib
import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from marchenko._io.tables import decode
from marchenko._util.files import read_limited

MAX_BYTES = 2**20  # the data stand in other files, so a real one has a few kB

# What each kind of value is called in a message, and the types that TOML gives for it.
NUMBER = "a number without quotes", (int, float)
WHOLE = "a whole number", (int,)
TEXT = "text in quotes", (str,)
FLAG = "true or false", (bool,)
LIST = "a list in square brackets", (list,)
Kind = tuple[str, tuple[type, ...]]

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_TABLE_ADVICE = "add options such as --particles n p --wave 1S0"
_LARGEST_INTEGER = 2**63 - 1  # TOML's own limit, which tomllib does not enforce


class Section:
    """One table of a TOML file. Building it refuses any key that is not among `keys`."""

    def __init__(self, values: object, place: str, keys: Sequence[str]) -> None:
        if not isinstance(values, dict):
            raise ValueError(f"{place} must be one section, with the keys {', '.join(keys)}")
        self.values: dict[str, Any] = values
        self.place = place
        for key in values:
            if key not in keys:
                raise ValueError(f"{place}: unknown key {key!r:.60}; {_suggestion(key, keys)}")

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def get(self, key: str, kind: Kind, default: Any = None) -> Any:
        return self._checked(key, self.values[key], kind) if key in self else default

    def require(self, key: str, kind: Kind) -> Any:
        if key not in self:
            raise ValueError(f"{self.place}: {key} is missing; give it as {kind[0]}")
        return self.get(key, kind)

    def entries(self, key: str, kind: Kind) -> list[Any]:
        """A list of values of one kind. A single value counts as a list, and none as empty."""
        given = self.values.get(key, [])
        if not isinstance(given, list):
            return [self._checked(key, given, kind)]
        return [self._checked(f"an entry of {key}", entry, kind) for entry in given]

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        value: str | None = self.get(key, TEXT, default)
        if value is None or value not in choices:
            found = "missing" if value is None else f"{value!r:.60}"
            raise ValueError(f"{self.place}: {key} is {found}; {_suggestion(value or '', choices)}")
        return value

    def section(self, name: str, keys: Sequence[str], *, required: bool = False) -> Section:
        if required and name not in self:
            raise ValueError(f"{self.place}: the section [{name}] is missing; add it")
        return Section(self.values.get(name, {}), f"{self.place}, [{name}]", keys)

    def sections(self, name: str, keys: Sequence[str]) -> list[Section]:
        """The sections [[name]], or the one section [name]."""
        given = self.values.get(name, [])
        if not isinstance(given, list):
            return [self.section(name, keys)]
        return [
            Section(values, f"{self.place}, [[{name}]] number {number}", keys)
            for number, values in enumerate(given, 1)
        ]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this section in any complaint about the values that were taken from it."""
        try:
            yield
        except ValueError as error:
            if str(error).startswith(self.place):
                raise
            raise ValueError(f"{self.place}: {error}") from None

    def _checked(self, name: str, value: Any, kind: Kind) -> Any:
        if type(value) not in kind[1]:
            raise ValueError(f"{self.place}: {name} is {value!r:.60}; give {kind[0]}")
        return value


def read_toml(path: Path, table_advice: str = _TABLE_ADVICE) -> dict[str, Any]:
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise ValueError(f"{path} is not a problem file; for a table {table_advice}")
    text = decode(read_limited(path, MAX_BYTES), str(path), None)
    try:
        document = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
        _refuse_huge_integers(document)
    except RecursionError:
        raise ValueError(f"{path}: brackets are nested too deeply for a problem file") from None
    except ValueError as error:
        if not re.search("^[^#\n]*=", text, re.MULTILINE):
            raise ValueError(
                f"{path} is not a problem file, as it has no key = value; give a TOML file, or "
                f"for a table {table_advice}"
            ) from None
        raise ValueError(f"{path} is not valid TOML: {error}{_syntax_hint(text, error)}") from None
    return document


def _refuse_huge_integers(value: object) -> None:
    if isinstance(value, dict | list):
        for entry in value.values() if isinstance(value, dict) else value:
            _refuse_huge_integers(entry)
    elif isinstance(value, int) and abs(value) > _LARGEST_INTEGER:
        raise ValueError("a whole number is too large")


def _syntax_hint(text: str, error: ValueError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    if place is None:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    if "\\" in line:
        cure = "write a path with / rather than \\"
    elif re.search("[“”‘’„]", line):
        cure = 'use straight quotes (")'
    else:
        cure = 'write key = "text", key = 1.5 with no unit, or key = true'
    return f". The line reads: {line[:100]}; {cure}"


def _suggestion(word: str, known: Sequence[str]) -> str:
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:60].lower(), by_lower_case, n=1)
    guess = f"did you mean {by_lower_case[close[0]]!r}? The" if close else "the"
    return f"{guess} choices here are {', '.join(known)}"
