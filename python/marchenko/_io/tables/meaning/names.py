"""What the name of a column means."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

from marchenko._io.tables.meaning.error_names import ErrorName, parse_error
from marchenko._io.tables.spec import SKIP_MARKS
from marchenko._io.tables.unit_suffix import split_unit
from marchenko._physics.particles import full_wave, wave_l
from marchenko._physics.units import Unit, without_markup

Kind = Literal[
    "energy", "phase", "mixing", "eta", "1-eta^2", "absorption", "Re", "Im", "error", "skipped",
    "unknown", "observable",
]  # fmt: skip
AMPLITUDES = ("phase", "mixing", "eta", "1-eta^2", "absorption", "Re", "Im", "observable")


@dataclass(frozen=True)
class Column:
    """The meaning of a name. Two spellings of one meaning compare equal.

    `symbol` is the variable of an energy ("" if the name leaves it open), or the matrix of a real
    or imaginary part. "absorption" is the imaginary part of a phase. An "observable" is a column
    of a table of cross sections.
    """

    kind: Kind
    symbol: str = ""
    indices: tuple[int, ...] = ()  # as written, so counted from 1
    l: int | None = None  # of a phase that is named by its wave
    wave: str | None = None  # that wave, if the name gives more of it than its l
    unit: Unit | None = None
    frame: str = ""  # of an observable: "lab" or "cm", if the name says so
    text: str = field(default="", compare=False)
    key: str = field(default="", compare=False)  # the name's letters and digits
    beam: str | None = field(default=None, compare=False)  # the particle of a lab energy
    # Its meaning as an error, which a phase such as "delta_stat" may turn out to be.
    error: ErrorName | None = field(default=None, compare=False)
    in_cells: tuple[ErrorName, ...] = field(default=(), compare=False)  # as in "delta ± error"

    @property
    def is_error(self) -> bool:
        return self.kind == "error"


_GREEK = str.maketrans({"δ": "delta", "η": "eta", "ε": "eps", "σ": "sigma", "√": "sqrt"})
# Applied in order to a name in lower case, while its words are still apart.
_SYNONYMS = {
    r"\|s_?(?:11)?\||(?:in)?elasticity(?: parameter)?(?: eta)?": "eta",
    r"^err-t$": "total err",  # EXFOR's names
    r"^err-s$": "stat err",
    r"±|\+/?-|uncertaint(?:y|ies)|errors?|st(?:andar)?d?[ ._]*dev(?:iation)?|stderr": "err",
    r"^e\.?s\.?d\.?$": "err",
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
_BEAMS = {
    "p": "p", "proton": "p", "n": "n", "neutron": "n", "d": "d", "deuteron": "d", "alpha": "alpha",
    "α": "alpha", "pi": "pi", "π": "pi", "pion": "pi", "k": "K", "kaon": "K",
}  # fmt: skip
_BEAM = "|".join(_BEAMS)
_BEAM_ENERGIES = (
    rf"(?P<variable>[etp])(?P<beam>{_BEAM})(?P<frame>lab|cm)",
    rf"(?P<variable>[etp])(?P<frame>lab|cm)(?P<beam>{_BEAM})",
    rf"(?P<beam>{_BEAM})(?P<variable>[etp])(?P<frame>lab)",
    rf"(?P<beam>{_BEAM})(?P<frame>lab)(?P<variable>[etp])",
)
_BRACKETED = re.compile(r"(.+)[\[(]([^\])]*)")
_PLUS_MINUS = re.compile(r"(?<=[\w\])°])\s*(?:±|\+/?-)")
# "E [MeV] (lab)" or "E (MeV, lab)"
_FRAME_AFTER_UNIT = re.compile(r"^([^\[(]+)[\[(]([^\[(]*eV[^\]),]*)[\]),]\W*(lab|cm|c\.m\.)\W*$")
_NO_NAME = re.compile(r"(?:Unnamed: \d+)?")  # as pandas calls a column without one


@lru_cache(maxsize=1024)
def parse_name(text: str) -> Column:
    if _NO_NAME.fullmatch(text.strip()):
        return Column("unknown")
    if text.strip().lower() in SKIP_MARKS:
        return Column("skipped", text=text)
    plain = _FRAME_AFTER_UNIT.sub(r"\1 \3 [\2]", without_markup(text))
    head, *tails = _PLUS_MINUS.split(plain)
    name, unit = split_unit(head)
    column = _parse_symbol(name, unit, is_squared=bool(re.search(r"(?:σ|sigma)(?:²|\^\{?2)", text)))
    if column.kind == "unknown" and unit is None and (match := _BRACKETED.match(name)):
        # Unless the brackets name a wave, they hold a unit that is refused if it is needed.
        outer = _parse_symbol(match[1], None)
        column = column if outer.is_error else replace(outer, error=None)
        unit = Unit("other") if wave_l(match[2]) is None else None
    # In "delta ± error [deg]" the errors stand in the cells of the values, and share their unit.
    errors = tuple(parse_name(f"err {tail}").error or ErrorName() for tail in tails)
    shared = split_unit(text)[1] if tails else None
    if shared and shared.dimension != "share" and unit in (None, Unit("other")):
        unit = shared
    if column.is_error and column.error and tails:
        column = replace(
            column, error=replace(column.error, unit=column.error.unit or errors[-1].unit)
        )
    return replace(column, unit=None if unit == Unit("none") else unit, text=text, in_cells=errors)


def _parse_symbol(name: str, unit: Unit | None, *, is_squared: bool = False) -> Column:
    words = name.lower().translate(_GREEK)
    for pattern, replacement in _SYNONYMS.items():
        words = re.sub(pattern, replacement, words)
    key = re.sub(r"[\W_]", "", words)
    is_angle = unit is not None and unit.dimension == "angle"
    column = _quantity(key, words, is_angle)
    error = None
    if column is None or name == "Δ" or re.search(r"[+-]\s*$", words):
        stated = None if unit == Unit("none") else unit
        error = parse_error(
            words.replace("sigma2", "var ") if is_squared else words, stated, _is_quantity
        )
    is_phase = re.fullmatch(r"delta[ _(]+[a-z][a-z0-9]*\)?", words) and (is_angle or unit is None)
    if column is None and is_phase and not (error and error.is_certain):
        column = Column("phase")  # delta_pwa93
    return replace(column or Column("error" if error else "unknown"), key=key, error=error)


def _is_quantity(key: str) -> bool:
    return bool(key) and _quantity(key, key, is_angle=False) is not None


def _quantity(key: str, words: str, is_angle: bool) -> Column | None:
    if not is_angle and (key in _ENERGIES or words == "s1/2"):
        return Column("energy", _ENERGIES.get(key, "W"))
    for pattern in () if is_angle else _BEAM_ENERGIES:
        if match := re.fullmatch(pattern, key):
            beam = _BEAMS[match["beam"]] if match["frame"] == "lab" else None
            return Column("energy", _ENERGIES[match["variable"] + match["frame"]], beam=beam)
    if match := re.fullmatch(r"(re|im)(delta.*|\d[a-z]\d)|(delta.*|\d[a-z]\d)(re|im)", key):
        rest = match[2] or match[3]
        if (phase := _quantity(rest, rest, is_angle=True)) and phase.kind == "phase":
            return phase if "re" in match.groups() else replace(phase, kind="absorption")
    if match := re.fullmatch(r"delta(\d?)(?:l|\1)?|d([12])", key):
        return Column("phase", indices=_indices(match[1] or match[2]))
    if match := re.fullmatch(r"(?:eps|ep)(\d?)(?:j|(?<=1)2)?|e(\d)", key):
        return Column(
            "mixing", indices=() if key.endswith("12") else _indices(match[1] or match[2])
        )
    if re.fullmatch(r"(?:eta|abss)(?:1|11|l)?", key):
        return Column("eta")
    wave = re.sub(r"[^a-z0-9/]", "", words)[3:]
    if key.startswith("eta") and len(key) > 5 and (l := wave_l(wave)) is not None:
        return Column("eta", l=l, wave=full_wave(wave))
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


def _indices(digits: str | None) -> tuple[int, ...]:
    return tuple(map(int, digits or ""))
