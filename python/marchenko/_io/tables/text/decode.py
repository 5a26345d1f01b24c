"""From a file to its text, in whatever encoding it was saved."""

import codecs
import os
import re
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

MAX_FILE_BYTES = 32 * 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1253", "mac-roman", "cp437", "cp932", "gbk", "cp949", "latin-1")
# A Greek letter within a Latin word is more likely an accented letter of another code page.
_PHYSICS_SIGN = re.compile(
    r"[°º±²¹³√−]|[–—](?![A-Za-z])|(?<![A-Za-z]{2})[δηεσπΔ∆](?![a-z])|(?<=[dD])[δηε]"
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def read_source(source: Any) -> tuple[str, bytes, bool]:
    """The name and content of a path or an open file, and whether that was text, now in UTF-8."""
    is_path = isinstance(source, str | os.PathLike)
    name = os.fspath(source) if is_path else str(getattr(source, "name", "the open file"))
    try:
        with Path(source).open("rb") if is_path else nullcontext(source) as file:
            content: Any = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ValueError(
            f"{name}: cannot read the file ({error.strerror or error}); check the path"
        ) from error
    except UnicodeError as error:
        raise ValueError(f"{name}: its text cannot be decoded; open it in the mode 'rb'") from error
    if not content and not is_path:
        raise ValueError(f"{name}: nothing is left to read; go back to its start with seek(0)")
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(
            f"{name}: the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; "
            "keep only the rows and columns that are needed"
        )
    is_text = isinstance(content, str)
    return name, content.encode(errors="replace") if is_text else content, is_text


def decode(content: bytes, name: str, encoding: str | None) -> str:
    """The text of a file, with "\\n" for every kind of line end."""
    encoding = encoding or _unicode_form(content)
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content)
    except LookupError as error:
        raise ValueError(
            f"{name}: the encoding {encoding!r} is not known; give one such as 'utf-8' or 'cp1252'"
        ) from error
    except UnicodeError as error:
        raise ValueError(
            f"{name}: the file is not valid {encoding}; give its true encoding, or save it as UTF-8"
        ) from error
    text = _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = 1 + text.count("\n", 0, control.start())
        raise ValueError(
            f"{name}, line {line}: the file is not plain text, as it holds {control[0]!r}; unpack "
            "it if it is compressed, or save it as UTF-8 text (a table may also be CSV or xlsx)"
        )
    return text


def _unicode_form(content: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes that pad ASCII characters."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    padding = tuple(2 * start[k::4].count(0) > len(start[k::4]) for k in range(4))
    forms: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return forms.get(padding)


def _decode_unmarked(content: bytes) -> str:
    """UTF-8, or else the code page in which the other bytes look most like physics.

    Digits and units are ASCII in all of these, so a wrong choice cannot change a number.
    """
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    readings = []
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings.append(content.decode(page))
    readings.append(content.decode("utf-8", "replace"))  # UTF-8 with a stray byte
    return max(readings, key=_share_of_physics)


def _share_of_physics(text: str) -> float:
    start = text[:65536]
    others = len(start) - len(start.encode("ascii", "ignore"))
    return len(_PHYSICS_SIGN.findall(start)) / max(others, 1)
