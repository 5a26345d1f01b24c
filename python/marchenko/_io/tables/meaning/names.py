"""What the name of a column means."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

from marchenko._io.tables.unit_suffix import split_unit
from marchenko._physics.particles import full_wave, wave_l
from marchenko._physics.units import Unit

Kind = Literal[
    "energy", "phase", "mixing", "eta", "1-eta^2", "Re", "Im", "error", "skipped", "unknown"
]
AMPLITUDES = ("phase", "mixing", "eta", "1-eta^2", "Re", "Im")


@dataclass(frozen=True)
class Column:
    """The meaning of a name. Two spellings of one meaning compare equal.

    `symbol` is the variable of an energy ("" if the name leaves it open), the matrix of a real or
    imaginary part, and for an error the `key` of the column that it names, if any.
    """

    kind: Kind
    symbol: str = ""
    indices: tuple[int, ...] = ()  # as written, so counted from 1
    l: int | None = None  # of a phase that is named by its wave
    wave: str | None = None  # that wave, if the name gives more of it than its l
    unit: Unit | None = None
    text: str = field(default="", compare=False)
    key: str = field(default="", compare=False)  # the name's letters and digits


_GREEK = str.maketrans({"δ": "delta", "η": "eta", "ε": "eps", "σ": "sigma", "√": "sqrt"})
# Applied in order to a name in lower case, while its words are still apart.
_SYNONYMS = {
    r"\|s_?(?:11)?\||(?:in)?elasticity(?: parameter)?(?: eta)?": "eta",
    r"±|\+/?-|uncertaint(?:y|ies)|errors?|std[ ._]*dev|stderr": "err",
    r"(?:var)?epsilon|mixing(?:[ _]?(?:angle|parameter))?(?: eps(?:ilon)?)?": "eps",
    r"(?:eigen)?phase(?:[ _-]?shift)?s?(?: delta)?": "delta",
    r"one[ _]?minus": "1",
    r"laboratory": "lab",
    r"cent(?:re|er)[ _-]of[ _-]mass|c\.m\.(?:s\.)?|cms|(?<![a-z])com(?![a-z])": "cm",
    r"kinetic[ _]?energy|(?<![a-z])[et]_?kin|(?<![a-z])ke(?![a-z])": "t",
    r"total[ _]?energy|(?<![a-z])e_?tot(?:al)?": "etot",
    r"invariant[ _]?mass": "w",
    r"energy": "e",
    r"momentum": "p",
    r"wave[ _]?number": "k",
    r"real(?: part)?": "re",
    r"imag(?:inary)?(?: part)?": "im",
    r"stapp|blatt|biedenharn|bar(?![a-z])|^bar|(?<![a-z])(?:bb|of|nuclear)(?![a-z])": "",
}
_ENERGY_NAMES = {
    "q": "q k q1 k1 qcm kcm pcm cmq cmk cmp",
    "p_lab": "plab klab qlab labp pl pbeam beamp",
    "T_lab": "tlab labt tl tbeam beamt",
    "E_lab": "elab labe",
    "E_lab_total": "elabtotal elabtot etotlab labetot",
    "T_cm": "tcm cmt",
    "E_cm": "ecm cme",
    "W": "w wcm sqrts roots etotcm cmetot ecmtotal ecmtot",
    "s": "s mandelstams",
    "": "e t p etot",
}
_ENERGIES = {key: symbol for symbol, keys in _ENERGY_NAMES.items() for key in keys.split()}
_BRACKETED = re.compile(r"(.+)[\[(]([^\])]*)")
_SKIP_MARKS = ("", "-", "_", "skip", "ignore")
_CROSS_SECTION = re.compile(r"sig(?:ma)?(?:tot|el|in|abs|r(?!e[st])).*")
_ERROR_WORD = "err|sigma|sig|unc|std|sd"


@lru_cache(maxsize=1024)
def parse_name(text: str) -> Column:
    if text.strip().lower() in _SKIP_MARKS:
        return Column("skipped", text=text)
    name, unit = split_unit(text)
    column = _parse_symbol(name, unit)
    if column.kind == "unknown" and unit is None and (match := _BRACKETED.match(name)):
        # Unless the brackets name a wave, they hold a unit that is refused if it is needed.
        column = _parse_symbol(match[1], None)
        unit = Unit("other") if wave_l(match[2]) is None else None
    return replace(column, unit=None if unit == Unit("none") else unit, text=text)


def _parse_symbol(name: str, unit: Unit | None) -> Column:
    words = name.lower().translate(_GREEK)
    # In "delta ± error" the errors stand in the same cells as the values.
    words = re.sub(r"(?<=\w)\s*(?:±|\+/?-).*", "", words)
    for pattern, replacement in _SYNONYMS.items():
        words = re.sub(pattern, replacement, words)
    key = re.sub(r"[\W_]", "", words)
    is_angle = unit is not None and unit.dimension == "angle"
    column = _quantity(key, words, is_angle) or _error(key, unit)
    if column is None and re.fullmatch(r"delta[ _(]+[a-z][a-z0-9]*\)?", words):
        column = Column("phase") if is_angle or unit is None else None  # delta_pwa93
    return replace(column or Column("unknown"), key=key)


def _quantity(key: str, words: str, is_angle: bool) -> Column | None:
    if not is_angle and (key in _ENERGIES or words == "s1/2"):
        return Column("energy", _ENERGIES.get(key, "W"))
    if match := re.fullmatch(r"delta(\d?)(?:l|\1)?|d([12])", key):
        return Column("phase", indices=_indices(match[1] or match[2]))
    if match := re.fullmatch(r"(?:eps|ep)(\d?)(?:j|(?<=1)2)?|e(\d)", key):
        return Column(
            "mixing", indices=() if key.endswith("12") else _indices(match[1] or match[2])
        )
    if re.fullmatch(r"(?:eta|abss)(?:1|11|l)?", key):
        return Column("eta")
    if key.startswith("eta") and len(key) > 5 and (l := wave_l(key[3:])) is not None:
        return Column("eta", l=l, wave=full_wave(key[3:]))
    if key in ("1eta2", "sr"):
        return Column("1-eta^2")
    if match := re.fullmatch(r"(re|im)([st])(\d*)|([st])(\d*)(re|im)", key):
        part, matrix = match[1] or match[6], match[2] or match[4]
        numbers = re.findall(r"\d+", words)
        indices = tuple(map(int, numbers)) if len(numbers) == 2 else _indices("".join(numbers))
        return Column("Re" if part == "re" else "Im", matrix.upper(), indices or (1, 1))
    wave = re.sub(r"^delta|(?<=\w\w.)delta$|[^a-z0-9/]", "", words)
    l = wave_l(wave)
    if l is not None and (len(wave) > 1 or wave in "spdfg"):
        return Column("phase", l=l, wave=full_wave(wave))
    return None


def _error(key: str, unit: Unit | None) -> Column | None:
    if key.startswith("sig") and (
        (unit and unit.dimension == "other") or _CROSS_SECTION.fullmatch(key)
    ):
        return None
    if re.fullmatch(rf"(?:stat|total|abs)?(?:{_ERROR_WORD})(?:stat|\d)?", key):
        return Column("error")
    if match := re.fullmatch(rf"(?:{_ERROR_WORD})(.+)|(.+?)(?:{_ERROR_WORD})", key):
        return Column("error", match[1] or match[2])
    for prefix in ("delta", "d", "u"):
        rest = key.removeprefix(prefix)
        if rest != key and _quantity(rest, rest, is_angle=False):
            return Column("error", rest)
    return None


def _indices(digits: str | None) -> tuple[int, ...]:
    return tuple(map(int, digits or ""))
