"""A problem file made from options, as its sections and as text."""

from __future__ import annotations

import argparse
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from marchenko._io.problem_file import VERSION

Document = dict[str, Any]


def options_given(arguments: argparse.Namespace, names: Sequence[str]) -> list[str]:
    return [f"--{name.replace('_', '-')}" for name in names if getattr(arguments, name) is not None]


def typed(word: str | None) -> Any:
    """A number if the word is one."""
    for kind in (int, float):
        try:
            return None if word is None else kind(word)
        except ValueError:
            continue
    return word


def stated(**keys: object) -> Document:
    return {key: value for key, value in keys.items() if value is not None}


def grid_section(words: Sequence[str] | None) -> Document | None:
    """Of an option that takes START STOP COUNT."""
    return dict(zip(("start", "stop", "count"), map(typed, words), strict=True)) if words else None


def collision_section(arguments: argparse.Namespace, pair: Sequence[str | None]) -> Document:
    beam, target = map(typed, pair)
    return stated(
        beam=beam,
        target=target,
        charges=arguments.charges,
        spin=arguments.spin,
        charge_radius=typed(arguments.charge_radius),
        identical=arguments.identical and arguments.identical == "yes",
        kinematics=arguments.kinematics,
    )


def for_each_file(option: str, given: Sequence[Any] | None, count: int) -> Sequence[Any]:
    """An option holds for all files if it is given once, and else for one file each time."""
    if not given or count == 1 or len(given) == 1:
        return [given[-1] if given else None] * count
    if len(given) != count:
        raise ValueError(
            f"{option} is given for {len(given)} of {count} tables; give it once, or for each"
        )
    return given


def reading_keys(arguments: argparse.Namespace, files: Sequence[Path]) -> list[Document]:
    """A section for each table, with the keys that say how to read it."""
    each = (
        for_each_file(f"--{name}", getattr(arguments, name), len(files))
        for name in ("columns", "where", "sheet")
    )
    return [
        stated(
            file=os.fspath(path),
            columns=columns[0] if columns and len(columns) == 1 else columns,
            where=where,
            sheet=sheet,
            encoding=arguments.encoding,
        )
        for path, columns, where, sheet in zip(files, *each, strict=True)
    ]


def document_text(document: Document, folder: Path) -> bytes:
    """The problem file for `folder`, to which its paths become relative."""
    lines = [f"version = {VERSION}"]
    for name, content in document.items():
        for section in content if isinstance(content, list) else [content]:
            if "file" in section:
                path = os.path.relpath(Path(section["file"]).resolve(), folder.resolve())
                section = section | {"file": Path(path).as_posix()}
            lines += ["", f"[[{name}]]" if isinstance(content, list) else f"[{name}]"]
            lines += [f"{key} = {_toml(value)}" for key, value in section.items()]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else repr(value)
