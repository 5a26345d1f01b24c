"""Units by name, as multiples of the package's own: fm, MeV and their powers."""

import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Literal

from marchenko._core import HBARC

# "level" is an energy in a unit that no momentum is quoted in, as one may be in MeV.
Dimension = Literal[
    "energy", "level", "momentum", "energy squared", "length", "curvature", "amplitude", "angle",
    "share", "none", "area", "other",
]  # fmt: skip


@dataclass(frozen=True)
class Unit:
    """`factor` converts to MeV, MeV/c, MeV², fm, fm⁻² (curvature), fm^(−½) or radians."""

    dimension: Dimension
    factor: float = 1.0
    may_be_word: bool = field(default=False, compare=False)  # as "pm" in "error (pm)"


# CODATA 2018.
_HARTREE, _KELVIN, _DALTON, _BOHR = 27.211386245988e-6, 8.617333262e-11, 931.49410242, 52917.7210903
_ENERGIES = {"ev": 1e-6, "kev": 1e-3, "mev": 1.0, "gev": 1e3}
_LEVELS = {
    **dict.fromkeys(["hartree", "hartrees", "eh", "ha"], _HARTREE),
    **dict.fromkeys(["ry", "rydberg"], _HARTREE / 2),
    **dict.fromkeys(["cm-1", "1/cm", "/cm"], 2e-13 * math.pi * HBARC),
    **dict.fromkeys(["K", "kelvin"], _KELVIN),
    **dict.fromkeys(["u", "amu", "da"], _DALTON),
    **{"mK": 1e-3 * _KELVIN, "μK": 1e-6 * _KELVIN, "uK": 1e-6 * _KELVIN},
    **{"meV": 1e-9, "μeV": 1e-12, "ueV": 1e-12},
}
_LENGTHS = {
    **{"fm": 1.0, "pm": 1e3, "nm": 1e6, "bohr": _BOHR, "a0": _BOHR},
    **dict.fromkeys(["å", "A", "ang", "angstrom", "ångström"], 1e5),
}
_UNITS = (
    {name + c: Unit("energy", x) for name, x in _ENERGIES.items() for c in ("", "/c2")}
    | {name + c: Unit("momentum", x) for name, x in _ENERGIES.items() for c in ("/c", "c-1", "c")}
    | {
        name + c: Unit("energy squared", x**2)
        for name, x in _ENERGIES.items()
        for c in ("2", "2/c4", "2/c2")
    }
    | {name: Unit("level", x) for name, x in _LEVELS.items()}
    | {name: Unit("length", x) for name, x in _LENGTHS.items()}
    | {
        form.format(name): Unit("momentum", HBARC / x)
        for name, x in _LENGTHS.items()
        for form in ("{}-1", "1/{}", "/{}", "inv{}", "{}inv")
    }
    | {
        form.format(name): Unit("curvature", x**-2)
        for name, x in _LENGTHS.items()
        for form in ("{}-2", "1/{}2")
    }
    | {f"{name}-1/2": Unit("amplitude", x**-0.5) for name, x in _LENGTHS.items()}
    | dict.fromkeys(
        ["°", "deg", "degs", "degr", "degree", "degrees", "circ"], Unit("angle", math.pi / 180)
    )
    | dict.fromkeys(["rad", "rads", "radian", "radians"], Unit("angle"))
    | {
        "mrad": Unit("angle", 1e-3),
        "mdeg": Unit("angle", math.pi / 180e3),
        "%": Unit("share", 0.01),
    }
    | {"arcmin": Unit("angle", math.pi / 180 / 60), "arcsec": Unit("angle", math.pi / 180 / 3600)}
    | dict.fromkeys(["", "1", "-", "none", "dimensionless", "unitless"], Unit("none"))
    # Known only so that they end a name: those of cross sections.
    | dict.fromkeys(["b", "mb", "μb", "barn", "mb/sr", "cm2", "m2", "au"], Unit("other"))
    | dict.fromkeys(["b/sr", "μb/sr", "ub/sr", "nb/sr", "fm2/sr"], Unit("other"))
    | {f"{name}2": Unit("other") for name in _LENGTHS}
)
# These are also the symbols of quantities, so they count only where a unit is expected.
_SYMBOLS = ("K", "A", "u", "a0", "da", "ha", "eh", "pm", "b", "au", "m2", "A2", "a02", "pm2")
_LOOKALIKES = str.maketrans({"º": "°", "˚": "°", "∘": "°", "∆": "Δ", "−": "-", "–": "-", "—": "-"})
# Applied in order.
_TEX = {
    r"\\[hv]?phantom\s*\{[^{}]*\}|\\(?:left|right|bf|it|!|[()])(?![a-z])": "",
    r"\\\\|\\(?:substack|scriptstyle|small|footnotesize)": "",
    r"\\(?:(?:math|text)?(?:rm|bf|it|sf)|text|mbox|operatorname|boldsymbol)\b": "",
    r"\\(?:num|tablenum|si|SI|qty)\b": "",
    r"\\(?:pm|textpm)(?![a-z])": "±",
    r"\\(?:circ|degree|textdegree)(?![a-z])": "°",
    r"\\times|\\cdot(?!s)": "×",
    r"\\(?:[lc]?dots|nodata)": "...",
    r"\\(?:[,;: ]|q?quad)": " ",
    r"\\%": "%",
}
_NUMBER_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S.*)")


def without_tex(text: str) -> str:
    """`text` with signs in place of TeX's commands for them, and without those for style."""
    for command, sign in _TEX.items() if "\\" in text else ():
        text = re.sub(command, sign, text)
    return text


def without_markup(text: str) -> str:
    """`text` without typographic variants, superscripts and TeX markup."""
    normal = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).translate(_LOOKALIKES)
    return re.sub(r"\\(?:math|text)?rm|[\\${}^\"]|\*\*", "", without_tex(normal)).strip()


def find_unit(text: str, *, expected: bool = False) -> Unit | None:
    """The unit that `text` spells, in brackets or not. Letter case tells only meV from MeV."""
    plain = without_markup(text).replace("/c)2", "2")
    spelled = re.sub(r"^[\[(]?[Ii][Nn]\s|[\s\[\]()_.]", "", plain)
    if spelled not in _UNITS and "meV" in spelled:
        return Unit("other") if spelled.lower() in _UNITS else None
    spelled = spelled if spelled in _UNITS else spelled.lower().replace("/c)2", "2")
    if spelled not in _SYMBOLS:
        return _UNITS.get(spelled)
    is_unit = expected or plain.startswith(("[", "(", "in "))
    return replace(_UNITS[spelled], may_be_word=True) if is_unit else None


def unit(name: str) -> float:
    """One of this unit in the package's own, as in `r_max=14 * unit("Å")`.

    Energies and masses come in MeV, lengths in fm, and momenta and the like in powers of fm.
    """
    found = find_unit(name, expected=True) if isinstance(name, str) else None
    if found is None or found.dimension in ("share", "other", "none"):
        raise ValueError(
            f"the unit {name!r} is not known; give one such as MeV, eV, meV, hartree, cm^-1, K, u, "
            "fm, Å, bohr or Å^-1"
        )
    return found.factor / HBARC if found.dimension == "momentum" else found.factor


def unit_of(name: str, what: str, *dimensions: Dimension) -> float:
    """The same for a unit that must suit `what`, and so have one of these dimensions."""
    size, found = unit(name), find_unit(name, expected=True)
    if found is None or found.dimension not in dimensions:
        raise ValueError(f"{name!r} is no unit of {what}; correct it")
    return size


def measure(text: str, what: str, *dimensions: Dimension) -> float | None:
    """The value of a text such as "14 Å"; None if it is no number followed by a unit."""
    match = _NUMBER_WITH_UNIT.fullmatch(text[:100])
    if match is None or find_unit(match[2], expected=True) is None:
        return None
    return float(match[1]) * unit_of(match[2], what, *dimensions)
