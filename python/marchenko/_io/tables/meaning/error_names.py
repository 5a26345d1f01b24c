"""What the name of an error says: whose it is, its source, its side and its measure."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

from marchenko._io.tables.unit_suffix import units_in_brackets
from marchenko._physics.units import Dimension, Unit


@dataclass(frozen=True)
class ErrorName:
    owner: str = ""  # the letters and digits that may name its quantity
    source: str = ""  # "stat", "total" and the like, or whatever else tells it from other errors
    side: str = ""  # "+", "-" or neither
    unit: Unit | None = None
    sigmas: float = 1.0  # how many standard deviations it spans
    is_variance: bool = False
    is_certain: bool = True  # unlike a bare "stat" or "+", which the numbers must bear out

    @property
    def dimension(self) -> Dimension | None:
        """That of its unit, unless this may be a remark, as in "error (pm)"."""
        return self.unit.dimension if self.unit and not self.unit.may_be_word else None


KNOWN_SOURCE = re.compile(r"stat|sys|total|norm|exp|theo|model|fit|(?:un)?corr")

_ERROR = r"err(?:bars?)?|sigma|sig|uncert|unc(?!orr)|std|sd"
# What may stand before or after the name of the quantity, and the word that it is known by.
_AFFIXES = {
    "stat": r"stat(?:istics?(?:al)?)?",
    "sys": r"sys(?:t(?:ematics?)?)?",
    "total": r"tot(?:al)?|combined",
    "norm": r"norm(?:ali[sz]ation)?",
    "exp": r"exp(?:erimental|t)?",
    "theo": r"theo(?:ry|retical|r)?",
    "+": r"plus|up(?:per)?|hi(?:gh)?|pos(?:itive)?|max",
    "-": r"minus|low(?:er)?|lo|down|dn|neg(?:ative)?|min",
    "relative": r"rel(?:ative)?|frac(?:tion(?:al)?)?",
    "absolute": r"abs(?:olute)?|standard",
    "error": _ERROR,
}
_SIDE_LETTERS = dict.fromkeys("phu", "+") | dict.fromkeys("ml", "-")  # as in "errp", "errl"
_SHARES = {
    r"%|per[ _-]?cent(?:age)?|(?<![a-z])(?:pct|p\.?c(?![a-z]))": 1e-2,
    r"‰|per[ _-]?mill?e?": 1e-3,
    "ppm": 1e-6,
}
_LEVEL = re.compile(
    r"(?:c\.?[li]\.?[ =]*)?\b([5-9]\d(?:\.\d+)?) ?%(?: ?(?:c\.? ?[li]\b\.?|conf[a-z. ]*))?"
)
_MULTIPLE = re.compile(r"(?:^|(?<=[ (\[,]))([1-5])[ *-]?(?=sig)|\bk ?= ?([1-5])\b")
_SIDE = re.compile(r"^([+-])|([+-])[\s)\]]*(?:[(\[].*)?$")
# What follows the comma names a source, and may be any text: "sys,relative eta cut +".
_HEPDATA_LABEL = re.compile(r"((?:stat|sys)\w*\.?,.*) ([+-])")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_BARE = ("total", "tot", "se", "sem", "delta")  # The last is a capital Δ.
_APART = re.compile(r"(?<![a-z])(?:stat|syst?)(?![a-z])|\s[+-]$")
_CROSS_SECTION = re.compile(r"sig(?:ma)?(?:tot|el|in|abs|r(?!e[stl])).*")
_ONE_SIGMA = 68  # per cent, to the digits that people quote


def parse_error(
    words: str, unit: Unit | None, is_quantity: Callable[[str], bool]
) -> ErrorName | None:
    """`words` is a name in lower case, with "err" for each of its synonyms."""
    if label := _HEPDATA_LABEL.fullmatch(words):
        return ErrorName(source=_letters(label[1]), side=label[2])
    words, sigmas = _without_coverage(words)
    words, is_variance = re.subn(r"(?<![a-z])var(?:iance)?(?![a-z])", "err", words)
    words, unit = _without_unit(words, unit, is_quantity)
    key, dimension = _letters(words), unit.dimension if unit else None
    owner, found = _without_affixes(key, is_quantity)
    is_area = (dimension == "other" and key.startswith("sig")) or _CROSS_SECTION.fullmatch(key)
    if is_area and dimension not in ("angle", "share") and not is_quantity(owner):
        return None

    # Brackets name the quantity, as in "σ(δ)", or hold a remark, as in "sigma_delta [PWA]".
    outer, outer_found = _without_affixes(_letters(_BRACKETS.sub("", words)), is_quantity)
    remark = "" if is_quantity(owner) else owner
    if remark and (is_quantity(outer) or "error" in outer_found):
        owner, found = outer if is_quantity(outer) else owner, found | outer_found
    sign = _SIDE.search(words)
    side = (sign[1] or sign[2]) if sign else "".join(found & {"+", "-"})[:1]
    is_certain = "error" in found and not is_variance
    if is_certain and not side and owner in _SIDE_LETTERS:
        side, remark = _SIDE_LETTERS[owner], ""
    if not is_certain:
        is_sided = sign or re.search("plus|minus", words)
        is_qualified = is_sided or is_variance or found & {"stat", "sys"}
        # Beside unknown letters only a word of its own counts: "lumi +", but not "pi+" or "state".
        if not (key in _BARE or (is_qualified and not remark) or _APART.search(words)):
            return None
        owner, remark = ("", "") if owner in ("d", "e", "se", "sem") else (owner, remark)
    if "relative" in found and dimension not in ("angle", "share"):
        unit = Unit("share")
    # Letters that follow "sigma" may as well name a cross section.
    is_vague = key.startswith("sig") and outer.isalpha() and not KNOWN_SOURCE.match(outer)
    sources = [word for word in _AFFIXES if word in found and KNOWN_SOURCE.match(word)]
    source = "".join(sources) + ("" if is_vague else remark)
    source = "total" if {"stat", "sys"} <= found else source
    return ErrorName(owner, source, side, unit, sigmas, bool(is_variance), is_certain)


def _letters(words: str) -> str:
    return re.sub(r"[\W_]", "", words)


def _without_unit(
    words: str, unit: Unit | None, is_quantity: Callable[[str], bool]
) -> tuple[str, Unit | None]:
    """The unit may stand anywhere in the name, and a ratio such as "Δδ/δ" is a share."""
    for text, stated in units_in_brackets(words):
        words, unit = words.replace(text, " "), unit or stated
    for pattern, share in _SHARES.items():
        words, count = re.subn(pattern, " ", words)
        unit = Unit("share", share) if count else unit
    ratio = re.fullmatch(r"(.+)/\W*([a-z].*?)\W*", words)
    if ratio and (ratio[2] == "value" or is_quantity(_letters(ratio[2]))):
        return ratio[1], unit or Unit("share")
    return words, unit


def _without_coverage(words: str) -> tuple[str, float]:
    if match := _LEVEL.search(words):
        level = float(match[1])
        sigmas = 1.0 if int(level) == _ONE_SIGMA else NormalDist().inv_cdf(0.5 + level / 200)
        return words.replace(match[0], " "), sigmas
    if match := _MULTIPLE.search(words):
        return words[: match.start()] + words[match.end() :], float(match[1] or match[2])
    return words, 1.0


def _without_affixes(key: str, is_quantity: Callable[[str], bool]) -> tuple[str, set[str]]:
    """What is left of a name, and the affixes that were taken off its ends."""
    found: set[str] = set()
    while key and not is_quantity(key):
        # A prefix of one letter says "error" only before a quantity, as in "d_eta".
        rests = (key.removeprefix(prefix) for prefix in ("delta", "d", "u"))
        if key != "up" and (rest := next(filter(is_quantity, rests), None)):
            return rest, found | {"error"}
        matches = [
            (word, match)
            for word, pattern in _AFFIXES.items()
            if (match := re.search(f"^(?:{pattern})|(?:{pattern})$", key))
        ]
        if not matches:
            break
        word, match = max(matches, key=lambda pair: len(pair[1][0]))
        key, found = key[: match.start()] + key[match.end() :], found | {word}
    return key, found
