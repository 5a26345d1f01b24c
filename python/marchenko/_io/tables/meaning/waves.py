"""A table that lists several partial waves one below the other, with a column that names them."""

from marchenko._io.tables.meaning.names import Column, parse_name
from marchenko._io.tables.text.notation import Cell, is_blank
from marchenko._io.tables.text.rows import Table
from marchenko._physics.channels import Channels, wave_names
from marchenko._physics.particles import full_wave, may_be_same_wave, wave_l

_HEADS = ("l", "ell", "wave", "partialwave", "pw")

_Wave = tuple[int, str | None]  # l, and the name if it says more


def own_wave_only(
    table: Table, columns: list[Column], channels: Channels, notes: list[str]
) -> tuple[Table, list[Column]]:
    """The rows of the first channel's wave. A blank label repeats the one above."""
    amplitudes = [c for c in columns if c.kind in ("phase", "Re", "Im") and c.l is None]
    if not any(set(column.indices) <= {1} for column in amplitudes):
        return table, columns  # Their own names say which wave they belong to.
    l, name = channels.l[0], wave_names(channels)[0]
    for index, column in enumerate(columns[: table.width]):
        labels = [row[index] for row in table.rows] if column.kind == "unknown" else []
        waves = _waves(labels, is_headed=column.key in _HEADS)
        if not waves:
            continue
        kept = [own == l and may_be_same_wave(name, label) for own, label in waves]
        found = {wave for wave, is_kept in zip(waves, kept, strict=True) if is_kept}
        if len(found) != 1:
            listed = sorted({label or f"l = {own}" for own, label in found or waves})
            raise ValueError(
                f"{table.name}: the column {column.text!r} lists {', '.join(listed)}, and the "
                f"first channel is {name or f'l = {l}'}; name one of those waves as its l, or "
                "skip that column with columns=[...]"
            )
        if not all(kept):
            notes.append(f"left out {kept.count(False)} row(s) of other waves, by {column.text!r}")
        table, columns = table.only(kept), [*columns]
        columns[index] = parse_name("-")
    return table, columns


def _waves(labels: list[Cell], *, is_headed: bool) -> list[_Wave]:
    """Empty unless the labels are waves. Bare numbers and letters need a header that says so."""
    waves: list[_Wave] = []
    for label in labels:
        text = str(label).strip().removesuffix(".0")
        if is_blank(label) and waves:
            waves.append(waves[-1])
        elif text.isdecimal() and is_headed:
            waves.append((int(text), None))
        elif (l := wave_l(text)) is not None and (is_headed or text[0].isdigit()):
            waves.append((l, full_wave(text)))
        elif is_headed and text[:1] in ("E", "e", "ε") and len(text) > 1:
            waves.append((-1, text))  # A mixing angle.
        else:
            return []
    return waves
