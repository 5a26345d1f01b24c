"""Text that may come from a user's file, made safe for terminals, table headers and HTML."""

import codecs
import html
import re
import unicodedata

_SUPERSCRIPTS = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SPELLINGS = {
    "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+-", "≤": "<=", "≥": ">=", "≈": "~",
    "≠": "!=", "∝": "~", "→": "->", "°": " deg", "√": "sqrt", "∞": "infinity", "ħ": "hbar ",
    "†": "^H", "½": "1/2", "‘": "'", "’": "'", "“": '"', "”": '"', "λ": "lambda", "Λ": "Lambda",
}  # fmt: skip
_GREEK_NAME = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def plain(text: str) -> str:
    """One line, with control, formatting and line-breaking characters shown as escapes."""
    return "".join(char if char.isprintable() else _escape(char) for char in text)


def ascii_text(text: str) -> str:
    """`plain` text with its symbols spelled out: "χ² in fm⁻¹" becomes "chi^2 in fm^-1"."""
    marked = _SUPERSCRIPTS.sub(lambda power: "^" + power[0], plain(text))
    return "".join(char if char.isascii() else _spell(char) for char in marked)


def html_text(text: str) -> str:
    # A notebook typesets $...$ and \(...\) even in HTML, unless tags split the delimiters.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(plain(text)))


def for_encoding(text: str, encoding: str | None) -> str:
    """Lines of `plain` text, spelled in ASCII if a stream with this encoding cannot take them."""
    unicode = codecs.lookup(encoding or "utf-8").name.startswith("utf")
    return "\n".join(map(plain if unicode else ascii_text, text.split("\n")))


def _spell(char: str) -> str:
    if char in _SPELLINGS:
        return _SPELLINGS[char]
    if greek := _GREEK_NAME.fullmatch(unicodedata.name(char, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    simpler = unicodedata.normalize("NFKC", char)
    if simpler == char:
        return _escape(char)
    return "".join(part if part.isascii() else _spell(part) for part in simpler)


def _escape(char: str) -> str:
    return char.encode("unicode_escape").decode("ascii")
