"""A table that is already in columns: a dict, a DataFrame or the like."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from marchenko._io.tables.text.cells import MAX_LINES, too_large
from marchenko._io.tables.text.headings import Heading
from marchenko._io.tables.text.numerals import Cell
from marchenko._io.tables.text.rows import Table
from marchenko._util.arrays import refuse_quantity


def table_in_memory(source: Any) -> Table:
    """Its keys are the header. A complex column stands for its real and its imaginary part."""
    name = f"the {type(source).__name__}"
    columns = [part for key, values in _items(source) for part in _real_columns(str(key), values)]
    lengths = {key: len(cells) for key, cells in columns}
    if len(columns) < 2 or len(set(lengths.values())) > 1 or not columns[0][1]:
        raise ValueError(
            f"{name} has columns of the lengths {lengths}; give an energy and at least one "
            "amplitude, all equally long and not empty"
        )
    rows = tuple(zip(*(cells for _, cells in columns), strict=True))
    if len(rows) > MAX_LINES:
        raise too_large(name)
    header = Heading(0, tuple(key for key, _ in columns))
    return Table(name, tuple(range(len(rows))), rows, len(columns), (header,), (), "", (), "row")


def _items(source: Any) -> Iterator[tuple[object, Any]]:
    index = getattr(source, "index", None)
    for name in getattr(index, "names", ()):
        if name is not None:
            yield name, source.index.get_level_values(name)
    if isinstance(source, Mapping) or hasattr(source, "items"):
        yield from source.items()
    else:
        names = source.dtype.names if isinstance(source, np.ndarray) else source.columns
        yield from ((key, source[key]) for key in names)


def _real_columns(key: str, values: Any) -> list[tuple[str, list[Cell]]]:
    refuse_quantity(f"the column {key!r}", values)
    array = np.ma.asarray(values) if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"the column {key!r} has shape {array.shape}; give one value for each row")
    if array.dtype.kind == "c":
        return [*_real_columns(f"Re {key}", array.real), *_real_columns(f"Im {key}", array.imag)]
    return [(key, [_as_cell(value) for value in array.tolist()])]


def _as_cell(value: object) -> Cell:
    if isinstance(value, int | float | np.floating | np.integer) and not isinstance(value, bool):
        return float(value) if np.isfinite(value) else "" if np.isnan(value) else str(value)
    return "" if value is None or str(value) == "<NA>" else str(value).strip()
