"""A table that is already in columns: a dict, a DataFrame or the like."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marchenko._io.tables.spec import TableSpec, is_in_columns
from marchenko._io.tables.text.cells import MAX_LINES, too_large
from marchenko._io.tables.text.headings import Heading
from marchenko._io.tables.text.notation import Cell
from marchenko._io.tables.text.rows import Table, read_rows
from marchenko._util.arrays import BoolArray, mask_of, refuse_quantity

MASKED = "--"  # a blank cell


def table_of(spec: TableSpec) -> Table:
    """From memory or from a file, whichever `spec` gives."""
    if not is_in_columns(spec.path):
        return read_rows(
            spec.path,
            sheet=spec.sheet,
            encoding=spec.encoding,
            where=spec.words,
            columns=spec.columns,
        )
    if spec.words or spec.sheet or spec.encoding:
        raise ValueError("where, sheet and encoding are for files; choose the rows yourself")
    return table_in_memory(spec.path)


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
        fields = getattr(getattr(source, "dtype", None), "names", None)
        try:
            names = fields or getattr(source, "column_names", None) or source.columns
            yield from ((key, source[key]) for key in names)
        except (TypeError, LookupError) as error:
            raise ValueError(
                f"the {type(source).__name__} does not give its columns by name; turn it into a "
                "dict of arrays"
            ) from error


def _real_columns(key: str, values: Any) -> list[tuple[str, list[Cell]]]:
    refuse_quantity(f"the column {key!r}", values)
    array, mask = _with_mask(values)
    if array.ndim != 1:
        raise ValueError(f"the column {key!r} has shape {array.shape}; give one value for each row")
    is_complex = array.dtype.kind == "c"
    parts = {f"Re {key}": array.real, f"Im {key}": array.imag} if is_complex else {key: array}
    return [
        (
            name,
            [
                MASKED if hidden else _as_cell(x)
                for x, hidden in zip(part.tolist(), mask, strict=True)
            ],
        )
        for name, part in parts.items()
    ]


def _with_mask(values: Any) -> tuple[NDArray[Any], BoolArray]:
    """NumPy's and astropy's masks and Arrow's nulls, all of which `np.asarray` would lose."""
    if hasattr(values, "to_pylist"):
        values = [np.ma.masked if value is None else value for value in values.to_pylist()]
    if isinstance(values, list | tuple):
        hidden = np.array([np.any(mask_of(value)) for value in values], dtype=bool)
        return np.asarray([0 if h else x for x, h in zip(values, hidden, strict=True)]), hidden
    array = np.asarray(values)
    return array, np.broadcast_to(mask_of(values), array.shape)


def _as_cell(value: Any) -> Cell:
    if isinstance(value, int | float | np.floating | np.integer) and not isinstance(value, bool):
        return float(value) if np.isfinite(value) else "" if np.isnan(value) else str(value)
    if hasattr(value, "std_dev"):  # The package uncertainties rounds what it prints.
        return "" if np.isnan(value.nominal_value) else f"{value.nominal_value}±{value.std_dev}"
    return "" if value is None or str(value) == "<NA>" else str(value).strip()
