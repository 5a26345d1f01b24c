"""Messages in the words of the command's options, for a user who wrote no Python and no TOML."""

import argparse
import ast
import re
import shlex
from collections.abc import Iterable

from marchenko._cli.documents import for_each_file

OPTIONS = "the options"  # Stands for the name of the problem file.

# The options that fill each section of that file.
_SECTIONS = {
    "channels": ("particles", "wave", "kinematics", "charges", "charge_radius", "sommerfeld"),
    "data": ("columns", "where", "sheet", "projectile", "convention", "encoding", "energy_range"),
    "inversion": ("r_max", "sigma"),
    "radii": ("radii",),
    "plots": ("unit", "length_unit"),
}
_PLACE = re.compile(rf"{OPTIONS}, \[+(\w+)\]+(?: number (\d+))?")
_KEYWORD = re.compile(
    rf"\b({'|'.join(name for names in _SECTIONS.values() for name in names)})="
    r"""(\[\[.*?\]\]|\[(?:'[^']*'|[^]])*\]|\{.*?\}|\(.*?\)|'[^']*'|"[^"]*"|[-\w.]*\w)"""
)
_PHRASES = {
    r"(read_table\(\.\.\., )?loss_channel=True\)?( or add_loss_channel\(data\))?": "--loss-channel",
    r"add_loss_channel\(data\)": "--loss-channel",
    r"\br_max\b(?! =)": "--r-max",
    r"\b(energy)_(range)\b|\b(charge)_(radius)\b": r"--\1\3-\2\4",
    r"(?<!\[)\bbound_states\b": "--bound-state",
    r"\bbinding_energy\b": "the binding energy",
    r"\ban entry of anc\b|\banc(?=\[| is '| is \")(\[\d+\])?": "a constant",
    r"\banc\b": "the constant",
    r"(?<![-'\"\w])(sigma|sommerfeld)(?![-'\"\w]| \[)": r"--\1",
    r"`charges`|(?<=give )the charges\b": "--charges",
    r"(?<=[ :])columns(?= has | says|:)|(?<= in )columns\b|(?<= of )columns(?=, or)": "--columns",
    r"\b(projectile|convention)(?= is )": r"--\1",
    r"\ban entry of l\b": "a wave",
    r'a number without quotes, or with its unit as in "14 Å"': "a number, alone or with its unit",
}


def in_option_words(message: str, arguments: argparse.Namespace) -> str:
    """The layers below name keywords and sections. The tables' own paths are left as they are."""
    parts = around_paths(message, arguments.files)
    parts[::2] = [_KEYWORD.sub(_keyword_as_option, part) for part in parts[::2]]
    for phrase, option in _PHRASES.items():
        parts[::2] = [re.sub(phrase, option, part) for part in parts[::2]]
    return _PLACE.sub(lambda place: _options_of(place, arguments), "".join(parts))


def around_paths(message: str, paths: Iterable[object]) -> list[str]:
    """Its parts, of which every second is one of the paths."""
    longest_first = sorted(map(str, paths), key=len, reverse=True)
    return re.split(f"({'|'.join(map(re.escape, longest_first))})", message)


def _options_of(place: re.Match[str], arguments: argparse.Namespace) -> str:
    if place[1] == "bound_states":
        return _as_typed("bound_state", arguments.bound_state[int(place[2]) - 1])
    given = {name: getattr(arguments, name) for name in _SECTIONS.get(place[1], ())}
    for name in {"columns", "where", "sheet"} & given.keys():
        given[name] = for_each_file(name, given[name], len(arguments.files))[int(place[2]) - 1]
    typed = (_as_typed(name, value) for name, value in given.items() if value is not None)
    return " ".join(typed) or OPTIONS


def _keyword_as_option(match: re.Match[str]) -> str:
    try:
        value = ast.literal_eval(match[2])
    except (ValueError, SyntaxError):
        value = ...
    if isinstance(value, list) and value and isinstance(value[0], list):
        value = value[0]  # All channels hold the same particles.
    return _as_typed(match[1], ... if isinstance(value, dict) else value)


def _as_typed(name: str, value: object) -> str:
    words = (
        "..." if word is ... else f"{word:g}" if isinstance(word, float) else str(word).strip()
        for word in (value if isinstance(value, list | tuple) else [value])
    )
    return f"--{name.replace('_', '-')} {shlex.join(words)}"
