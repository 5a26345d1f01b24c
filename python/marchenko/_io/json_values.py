"""Values of parsed JSON, checked for their type. `where` names one in the message."""

import math
from typing import Any

import numpy as np

from marchenko._util.arrays import FloatArray

Node = dict[str, Any]


def json_object(value: object, where: str, keys: str) -> Node:
    if not isinstance(value, dict):
        raise ValueError(f"{where} is not an object")
    if missing := sorted(set(keys.split()) - set(value)):
        raise ValueError(f"{where} lacks the key {missing[0]!r}")
    if unknown := sorted(set(value) - set(keys.split())):
        raise ValueError(f"{where} has the unknown key {unknown[0]!r:.60}")
    return value


def json_list(value: object, where: str) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{where} is not a list")
    return value


def json_text(value: object, where: str) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{where} is not text")
    return value


def json_texts(value: object, where: str) -> tuple[str, ...]:
    return tuple(json_text(entry, where) for entry in json_list(value, where))


def json_number(value: object, where: str) -> float:
    if not isinstance(value, float) or not math.isfinite(value):
        raise ValueError(f"{where} is not a finite number")
    return value


def json_whole(value: object, where: str) -> int:
    number = json_number(value, where)
    if not number.is_integer():
        raise ValueError(f"{where} is not a whole number")
    return int(number)


def json_array(
    value: object, where: str, shape: tuple[int | None, ...], *, gaps: bool = False
) -> FloatArray:
    """Nested lists as an array. None in `shape` is any length; `gaps` lets null stand for NaN."""
    cells, found = [value], []
    for expected in shape:
        lengths = {len(cell) if isinstance(cell, list) else 0 for cell in cells}
        length = lengths.pop()
        if lengths or length == 0 or expected not in (None, length):
            raise ValueError(f"{where} does not have the shape {shape}".replace("None", "any"))
        found.append(length)
        cells = [entry for cell in cells for entry in json_list(cell, where)]
    if not all(
        (type(cell) is float and math.isfinite(cell)) or (gaps and cell is None) for cell in cells
    ):
        raise ValueError(f"{where} holds something that is not a finite number")
    return np.array(cells, dtype=np.float64).reshape(found)
