"""What the name of a column means in a table of cross sections."""

import re
from dataclasses import replace

from marchenko._io.tables.meaning.names import Column, parse_name
from marchenko._physics.laboratory import Reference
from marchenko._physics.units import Unit, without_markup

ANGLES = ("angle", "cosine")
RATIOS: dict[str, Reference] = {"over_rutherford": "Rutherford", "over_mott": "Mott"}

_LETTERS = str.maketrans({"σ": "sigma", "θ": "theta", "ϑ": "theta", "ω": "omega"})
_IN_MB = {"b": 1e3, "barn": 1e3, "mb": 1.0, "μb": 1e-3, "ub": 1e-3, "nb": 1e-6, "fm2": 10.0}
_AREA = re.compile(
    rf"[\[(/]?\s*(?:\bin )?(?<![a-zμ])({'|'.join(_IN_MB)})s?"
    r"(?:(?:[ _/]|per)+(sr|str|ster)(?:-1)?)?(?![a-z])\s*[\])]?"
)
_FRAME = re.compile(
    r"(?:(?<![a-z])|(?<=theta)|(?<=angle)|(?<=sigma))"
    r"(?:(lab(?:oratory)?)|c\.? ?m\.?s?|com|cent(?:re|er)[ _-]of[ _-]mass)(?![a-z])"
)
_SIGMA = r"(?:d ?)?sig(?:ma)?(?:[ _]?el(?:astic)?)?"
_OVER = rf"(?:(?:{_SIGMA}|xs)[ _]*/[ _]*(?:{_SIGMA}|xs)?|ratio[ _-]to)[ _(]*"
# The first that a name holds is its quantity. So "sigma_Ay" is an error of A_y.
_MENTIONS = {
    "over_mott": rf"{_OVER}m(?:ott)?\)?(?![a-z])",
    "over_rutherford": rf"{_OVER}(?:r|ruth(?:erford)?|rth|c|coul(?:omb)?)\)?(?![a-z])|"
    r"ratio(?![a-z])",
    "analysing_power": r"analy[sz]ing[ _]?power|a[ _]?y(?![a-z])|pol(?:ari[sz]ation)?(?![a-z])",
    "spin_rotation": r"spin[ _]?rotation",
    "cosine": r"cos[ _]*\(?(?:theta|angle)?[ _]*\)?",
    "angle": r"(?:scattering )?(?:(?:var)?theta|angle|ang(?![a-z]))",
    "reaction": r"sig(?:ma)?[ _]?r(?:eac(?:tion)?)?(?![a-z])|reaction(?:[ _]cross[ _-]section)?",
    "total": r"sig(?:ma)?[ _]?t(?:ot(?:al)?)?(?![a-z])|total[ _]cross[ _-]section|^total\W*$",
    "cross_section": r"\(?(?:frac)?d ?sig(?:ma)?[ _/]*d ?om(?:ega)?\)?|dsd[ow]|dcs|xs(?:ec)?|"
    r"(?:differential[ _])?cross[ _-]?section|sig(?:ma)?(?:[ _]?el(?:astic)?)?",
}
_CAPITALS = {
    "Q": "spin rotation",
    "P": "polarisation",
    "A": "Ay",
}  # In lower case they are momenta.
_STAND_IN = "eta"  # A pure number whose errors `parse_name` knows in all their spellings.


def parse_observable(text: str) -> Column:
    """An observable's `symbol` is its quantity, and so is that of an error that names one."""
    usual = parse_name(text)
    is_letter = len(usual.key) == 1 and not (usual.unit and usual.unit.dimension != "share")
    if usual.kind == "skipped" or (usual.kind == "energy" and not is_letter):
        return usual
    words = re.sub(
        r"(?<![A-Zabce-z])[QPA](?![ _]?[yY]|[A-Za-z])", _spelled_out, without_markup(text)
    )
    words = re.sub(r"(?<!cos)\(theta\)", "", words.lower().translate(_LETTERS))
    area, frame = _AREA.search(words), _FRAME.search(words)
    words = re.sub(r"[(\[][\s,]*[)\]]", "", _FRAME.sub("", _AREA.sub(" ", words))).strip(" _,")
    quantity = ""
    for name, pattern in _MENTIONS.items():
        is_integrated = name in ("reaction", "total")
        if not (is_integrated and area and area[2]) and re.search(pattern, words):
            quantity, words = name, re.sub(pattern, f" {_STAND_IN} ", words, count=1).strip()
            break
    column = parse_name(words)
    unit = Unit("area", _IN_MB[area[1]]) if area else column.unit
    if column.is_error and column.error:
        error = replace(column.error, unit=unit if area else column.error.unit)
        return replace(column, symbol=quantity, text=text, key=usual.key, error=error)
    if not quantity or column.kind != _STAND_IN:
        return replace(usual, kind="energy" if usual.kind == "energy" else "unknown", error=None)
    return Column(
        "observable",
        quantity,
        unit=unit,
        text=text,
        key=usual.key,
        in_cells=column.in_cells,
        frame="" if frame is None else "lab" if frame[1] else "cm",
    )


def _spelled_out(capital: re.Match[str]) -> str:
    return _CAPITALS[capital[0]]
