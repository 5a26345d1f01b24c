"""The units that a column name may carry."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from marchenko._core import HBARC

Dimension = Literal["energy", "momentum", "energy squared", "angle", "none", "other"]


@dataclass(frozen=True)
class Unit:
    """`factor` converts to MeV, MeV/c, MeV² or radians."""

    dimension: Dimension
    factor: float = 1.0


_ENERGIES = {"ev": 1e-6, "kev": 1e-3, "mev": 1.0, "gev": 1e3}
_UNITS = (
    {name + c: Unit("energy", x) for name, x in _ENERGIES.items() for c in ("", "/c2")}
    | {name + c: Unit("momentum", x) for name, x in _ENERGIES.items() for c in ("/c", "c-1", "c")}
    | {
        name + c: Unit("energy squared", x**2)
        for name, x in _ENERGIES.items()
        for c in ("2", "2/c4", "2/c2")
    }
    | dict.fromkeys(["fm-1", "1/fm", "/fm", "invfm", "fminv"], Unit("momentum", HBARC))
    | dict.fromkeys(
        ["°", "deg", "degs", "degr", "degree", "degrees", "circ"], Unit("angle", math.pi / 180)
    )
    | dict.fromkeys(["rad", "rads", "radian", "radians"], Unit("angle"))
    | {"mrad": Unit("angle", 1e-3)}
    | dict.fromkeys(["", "1", "-", "none", "dimensionless", "unitless"], Unit("none"))
    # Known only so that they end a name: of cross sections, potentials and relative errors.
    | dict.fromkeys(["mb", "barn", "mb/sr", "fm", "fm2", "fm-2", "1/fm2", "%"], Unit("other"))
)
_LOOKALIKES = str.maketrans({"º": "°", "˚": "°", "∘": "°", "∆": "Δ", "−": "-", "–": "-", "—": "-"})


def without_markup(text: str) -> str:
    """`text` without typographic variants, superscripts and TeX markup."""
    normal = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).translate(_LOOKALIKES)
    return re.sub(r"\\(?:math|text)?rm|\\text|[\\${}^\"]|\*\*", "", normal).strip()


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, in brackets or not and in any letter case."""
    # meV is a unit of its own, 10⁹ times smaller than what the same letters usually mean.
    spelled = without_markup(text).lower().replace("/c)2", "2")
    unit = _UNITS.get(re.sub(r"^[\[(]?in\s|[\s\[\]()_.]", "", spelled))
    return Unit("other") if unit and "meV" in text else unit


def split_unit(name: str) -> tuple[str, Unit | None]:
    """Take the unit off the end of a name such as "Tlab(GeV)", "q/fm^-1" or "delta_deg"."""
    text = without_markup(name)
    for boundary in re.finditer(r"[\s_,/]+|(?=[\[(°])", text):
        head, tail = text[: boundary.start()], text[boundary.end() :]
        unit = find_unit(tail) if head else None
        if unit and (unit.dimension != "none" or tail.startswith(("[", "("))):
            return head, unit
    return text, None
