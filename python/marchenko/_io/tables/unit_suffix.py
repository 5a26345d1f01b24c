"""The unit in a column's name."""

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


def units_in_brackets(name: str) -> list[tuple[str, Unit]]:
    """Each pair of brackets that holds a unit, as in "error [deg] (stat)", with that unit."""
    found = ((text, find_unit(text)) for text in re.findall(r"[(\[][^()\[\]]*[)\]]", name))
    return [(text, unit) for text, unit in found if unit and unit.dimension != "none"]
