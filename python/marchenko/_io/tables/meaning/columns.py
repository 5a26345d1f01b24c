"""Naming the columns of a table, from its header or from the user's `columns`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from marchenko._io.tables.meaning.fitting import THE_REST, fitted
from marchenko._io.tables.meaning.names import AMPLITUDES, Column, parse_name
from marchenko._io.tables.spec import ColumnNames
from marchenko._io.tables.text.headings import Heading
from marchenko._io.tables.text.notation import is_blank
from marchenko._io.tables.text.rows import Table
from marchenko._physics.units import without_markup

_EXAMPLE = "columns=['T_lab [MeV]', 'delta [deg]']"
_PAIRED_EXAMPLE = "columns={'W': 'W [MeV]', 'S11': 'T12'}"
LAYOUTS = {
    "said": ("p_lab [MeV/c]", "delta [deg]", "error", "1-eta^2", "error", "Re T", "Im T", "-", "-")
}


def name_columns(
    table: Table, given: ColumnNames | None, doubts: list[str]
) -> tuple[list[Column], str]:
    """The meaning of each column, and the place to blame if these meanings will not do."""
    if isinstance(given, Mapping):
        return _renamed(table, given)
    header = _find_header(table.headings, table)
    _refuse_other_headers(table, header)
    if given is None:
        if header is None:
            raise _no_header(table)
        return header[1], table.locate_heading(header[0])
    columns = _listed(table, given)
    if isinstance(given, str):
        columns[0] = _headed_energy(table) or columns[0]
    # A header without units may be mere prose, so it counts only where it names the same kind.
    stated = [] if header is None else header[1]
    for ours, theirs in zip(columns, stated, strict=False):
        if (_has_units(stated) or ours.kind == theirs.kind) and _contradict(ours, theirs):
            doubts.append(
                f"the column headed {theirs.text!r} was read as {ours.text!r}, as columns says"
            )
    return columns, f"{table.name}, columns"


def _headed_energy(table: Table) -> Column | None:
    """The first column of a layout, as a header names it. SAID gives any of several, in MeV."""
    for heading in table.headings:
        first = parse_name(heading.names[0])
        if first.kind == "energy" and len(heading.names) > 2:
            return first if first.unit else parse_name(f"{first.text} [MeV]")
    return None


def _looks_like_header(columns: Sequence[Column]) -> bool:
    kinds = {column.kind for column in columns}
    return "energy" in kinds and not kinds.isdisjoint(AMPLITUDES)


def _find_header(headings: Sequence[Heading], table: Table) -> tuple[Heading, list[Column]] | None:
    """The lowest line that names an energy and an amplitude and fits the rows."""
    found = [
        (heading, columns)
        for heading in headings
        if (columns := fitted(_named(heading), table)) and _looks_like_header(columns)
    ]
    # Prose such as "phase shift against energy" has no units, so a line with units goes first.
    return min(found, key=lambda header: not _has_units(header[1]), default=None)


def _has_units(columns: Sequence[Column]) -> bool:
    return any(column.kind == "energy" and column.unit for column in columns)


def _named(heading: Heading) -> list[Column]:
    """A name such as "-" or "error (-)" is a lower side only beside its upper one."""
    columns, names = [*map(parse_name, heading.names)], [*map(without_markup, heading.names)]
    for k, upper in enumerate(columns):
        if upper.is_error and upper.error and upper.error.side == "+" and "+" in names[k]:
            lower = replace(upper.error, side="-")
            for other in (k + 1, k - 1):
                if names[other : other + 1] == [names[k].replace("+", "-")]:
                    columns[other] = replace(upper, text=heading.names[other], error=lower)
                    break
    return columns


def _refuse_other_headers(table: Table, first: tuple[Heading, list[Column]] | None) -> None:
    for line, readings in groupby(table.later_headings, key=lambda heading: heading.line):
        later = _find_header(list(readings), table)
        if later and _has_units(later[1]) and (first is None or later[1] != first[1]):
            raise ValueError(
                f"{table.name}, line {line}: a different header starts here; put each table in a "
                "file of its own, or choose one by words of its title with where=[...]"
            )


def _widest_row(table: Table) -> str:
    row = next((k for k, cells in enumerate(table.rows) if not is_blank(cells[-1])), 0)
    return f"line {table.lines[row]} has {table.width} cells"


def _no_header(table: Table) -> ValueError:
    for heading in table.headings:
        if _looks_like_header([parse_name(name) for name in heading.names]):
            paired = f". If each stands over Re and Im, pick one as in {_PAIRED_EXAMPLE}"
            return ValueError(
                f"{table.locate_heading(heading)}: the header has {len(heading.names)} names "
                f"{list(heading.names)}, but {_widest_row(table)}; correct one of them, or name "
                f"every column as in {_EXAMPLE}{paired if _is_paired(heading, table) else ''}"
            )
    if fitting := next((h for h in table.headings if len(h.names) == table.width), None):
        found = {parse_name(name).kind for name in fitting.names}
        missing = (
            "an amplitude (delta, eta, epsilon, Re T, Im S12, ...)"
            if "energy" in found
            else "an energy (q, p_lab, T_lab, E_cm, W or s)"
        )
        return ValueError(
            f"{table.locate_heading(fitting)}: none of {list(fitting.names)} names {missing}; "
            f"correct the header, or name the {table.width} columns as in {_EXAMPLE}"
        )
    said = ", or columns='said' for a SAID table" if table.width == len(LAYOUTS["said"]) else ""
    return ValueError(
        f"{table.locate(0)}: no header names the {table.width} columns and their units; add one, "
        f"or give the names as in {_EXAMPLE}{said}"
    )


def _listed(table: Table, given: str | Sequence[str | None]) -> list[Column]:
    if isinstance(given, str):
        if given.lower() not in LAYOUTS:
            raise ValueError(
                f"{table.name}: columns={given!r} is not a known layout; give 'said', or a list "
                f"of names as in {_EXAMPLE}"
            )
        given = LAYOUTS[given.lower()]
    names = list(given)
    if names[-1:] == [THE_REST.text]:
        rest = [THE_REST] * (table.width - len(names) + 1)
        columns = fitted([_known(name, table) for name in names[:-1]] + rest, table)
    else:
        columns = fitted([_known(name, table) for name in names], table)
    if columns is None:
        raise ValueError(
            f"{table.name}: columns has {len(names)} names, but {_widest_row(table)}; give one "
            "name for each column, with '-' to skip one and a final '...' to skip the rest"
        )
    return columns


def _renamed(table: Table, given: Mapping[str, str | None]) -> tuple[list[Column], str]:
    def squeezed(name: str) -> str:
        return "".join(name.casefold().split())

    meanings = {squeezed(old): new or "-" for old, new in given.items()}
    for heading in table.headings:
        names = [squeezed(name) for name in heading.names]
        if all(names.count(old) == 1 for old in meanings):
            if _is_paired(heading, table) and len(table.groups) == table.width:
                first, *others = (meanings.get(name, "-") for name in names)
                renamed = [first, *(part for name in others for part in _parts(name, table))]
                listed = [_known(name, table) for name in renamed]
            else:
                listed = [
                    _known(meanings[name], table)
                    if name in meanings
                    else Column("skipped" if text else "unknown", text=text)
                    for name, text in zip(names, heading.names, strict=True)
                ]
            if columns := fitted(listed, table):
                return columns, f"{table.name}, columns"
    raise ValueError(
        f"{table.name}: the header {list(table.header or ())} does not have each of {list(given)} "
        "once; use its own names as the keys of columns, or give a list with one name per column"
    )


def _is_paired(heading: Heading, table: Table) -> bool:
    """Whether each name after the first stands over two columns, a real and an imaginary part."""
    return len(heading.names) > 1 and 2 * len(heading.names) - 1 == table.width


def _parts(name: str, table: Table) -> tuple[str, str]:
    if name == "-":
        return name, name
    if parse_name(f"Re {name}").kind != "Re":
        raise ValueError(
            f"{table.name}: each name after the first stands over a real and an imaginary part, so "
            f"{name!r} does not fit; name the element, as in {_PAIRED_EXAMPLE}"
        )
    return f"Re {name}", f"Im {name}"


def _known(name: str | None, table: Table) -> Column:
    column = parse_name(name or "-")
    if column.kind == "unknown":
        raise ValueError(
            f"{table.name}: {name!r} in columns is not a known quantity; give an energy (q, p_lab, "
            "T_lab, E_cm, W, s), an amplitude (delta, eta, 1-eta^2, epsilon, Re T, Im S12, ...), "
            "'error', or '-' to skip the column"
        )
    return column


def _contradict(ours: Column, theirs: Column) -> bool:
    """Whether a header that is complete in itself says something else than the user does."""
    if ours.kind == "skipped" or theirs.kind in ("skipped", "unknown"):
        return False
    if ours.unit and theirs.unit and ours.unit.factor != theirs.unit.factor:
        return theirs.unit.dimension != "other"
    is_settled = theirs.kind != "energy" or theirs.symbol in ("q", "p_lab", "T_lab", "W")
    if ours.kind == theirs.kind == "energy":
        return is_settled and ours.symbol != theirs.symbol
    return is_settled and ours.kind != theirs.kind and not (ours.is_error and theirs.error)
