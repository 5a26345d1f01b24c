"""The unit at the end of a column's name."""

import re

from marchenko._physics.units import Unit, find_unit, without_markup


def split_unit(name: str) -> tuple[str, Unit | None]:
    """Take the unit off the end of a name such as "Tlab(GeV)", "q/fm^-1" or "delta_deg"."""
    text = without_markup(name)
    for boundary in re.finditer(r"[\s_,/]+|(?=[\[(°])", text):
        head, tail = text[: boundary.start()], text[boundary.end() :]
        unit = find_unit(tail, expected="/" in boundary[0]) if head else None
        if unit and (unit.dimension != "none" or tail.startswith(("[", "("))):
            return head, unit
    return text, None
