"""The envelope of a stored result: a format, a version and a checksum around JSON."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from marchenko._core import VERSION as PACKAGE_VERSION
from marchenko._io.json_values import Node, json_whole
from marchenko._util.files import FilePath, as_path, read_limited
from marchenko._util.plain_text import plain

MAX_BYTES = 2**29  # holds the limit of a million samples for two channels; typical is 1 MB


class StoredFormat(NamedTuple):
    version: int  # the newest
    read: Callable[[Node, int], Any]  # Takes the document without its checksum, and its version.


def sealed(name: str, version: int, body: Node) -> bytes:
    document = {"format": name, "version": version, "package_version": PACKAGE_VERSION} | body
    document["checksum"] = _checksum(_parse_json(_compact(document).encode()))
    lines = ",\n".join(f'"{key}": {_compact(value)}' for key, value in document.items())
    content = f"{{\n{lines}\n}}\n".encode("ascii")
    if len(content) > MAX_BYTES:
        raise ValueError(
            f"this result takes {len(content)} bytes, and the limit of a result file is "
            f"{MAX_BYTES}; use save_table to keep the potential"
        )
    return content


def read_sealed(path: FilePath, formats: Mapping[str, StoredFormat]) -> Any:
    """A damaged file raises ValueError."""
    source = as_path(path)
    content = read_limited(source, MAX_BYTES)
    try:
        return unsealed(content, formats)
    except ValueError as error:
        raise ValueError(plain(f"{source}: {error}")) from None


def unsealed(content: bytes, formats: Mapping[str, StoredFormat]) -> Any:
    document = _parse_json(content)
    if not isinstance(document, dict) or document.get("format") not in list(formats):
        raise ValueError("this is not a marchenko result file; give one written by result.save")
    own, version = formats[document["format"]], document.get("version")
    if isinstance(version, float) and version.is_integer() and version > own.version:
        raise ValueError(
            f"this file has format version {version:g}, and marchenko {PACKAGE_VERSION} reads up "
            f"to version {own.version}; upgrade to a newer marchenko"
        )
    content_only = {key: value for key, value in document.items() if key != "checksum"}
    try:
        if (version := json_whole(version, "version")) < 1:
            raise ValueError(f"there is no format version {version:g}")
        result = own.read(content_only, version)
    except ValueError as error:
        raise ValueError(f"the file is damaged: {error}") from None
    if "checksum" in document and document["checksum"] != _checksum(content_only):
        raise ValueError(
            "the file is damaged: its content does not match its checksum. If you edited it on "
            'purpose, delete the key "checksum"'
        )
    return result


def _compact(value: object, *, sort_keys: bool = False) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"), sort_keys=sort_keys)


def _checksum(parsed: Node) -> str:
    """Of the values rather than the bytes, so that re-indenting or re-encoding does no harm."""
    return hashlib.sha256(_compact(parsed, sort_keys=True).encode()).hexdigest()


def _parse_json(content: bytes) -> Any:
    """JSON in any Unicode encoding, with every number as a float."""
    try:
        return json.loads(content, parse_int=float, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"this is not a result file, or it is damaged: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> Node:
    node = dict(pairs)
    if len(node) < len(pairs):
        raise ValueError("a key is given twice")
    return node
