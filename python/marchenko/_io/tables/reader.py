"""Tables in, `ScatteringData` out."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from marchenko._io.tables.meaning.assembly import assemble
from marchenko._io.tables.meaning.columns import LAYOUTS
from marchenko._io.tables.meaning.energies import with_beam_of
from marchenko._io.tables.meaning.merge import common_grid, gather
from marchenko._io.tables.meaning.parameters import read_series
from marchenko._io.tables.spec import ColumnNames, EnergyRange, TableSpec
from marchenko._physics.channels import Channels, require_channels
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.lost_flux import add_loss_channel
from marchenko._physics.screening import screen
from marchenko._util.arrays import positive_number, refuse_huge
from marchenko._util.errors import warn_all

LossOptions = bool | Mapping[str, Any]

_MAX_ELEMENTS = 10_000_000  # of S over all energies


def read_table(
    source: Any,
    channels: Channels,
    *,
    columns: ColumnNames | Sequence[ColumnNames | None] | None = None,
    projectile: str | float | None = None,
    convention: str | None = None,
    bound_states: Iterable[BoundState] = (),
    where: str | Sequence[str] | Sequence[Sequence[str]] | None = None,
    sheet: str | Sequence[str | None] | None = None,
    encoding: str | None = None,
    energy_range: EnergyRange | None = None,
    sigma: float | None = None,
    loss_channel: LossOptions = False,
) -> ScatteringData:
    """Read phases or amplitudes from text, CSV or xlsx files, and check that they are physical.

    source: a path, an open file, or a dict or DataFrame whose keys name the columns as a header
        would; or a list of those, whose columns together describe one system.
    columns: needed unless a header such as "T_lab [MeV], delta [deg]" names the quantities and
        their units. A list with a name for each column, where "-" or None skips one and a final
        "..." skips the rest; or a dict from the names in the header to such names; or "said".
    projectile: the name or mass of the beam particle; by default that of the channels. The
        channels of the data keep it, so lab energies mean the same in the output.
    convention: "stapp" or "blatt-biedenharn", for coupled phases; by default the one that the
        file names, or else Stapp's.
    bound_states: the bound states of the system, which a table does not hold.
    where: words that choose rows; each must stand in the row or in the title of its block.
    sheet: the sheet of a workbook in which several hold numbers.
    encoding: that of a text file, should it be detected wrongly.
    energy_range: the lowest and the highest energy to keep, in the variable and unit of the table.
        Either may be None.
    sigma: the error of Re S and Im S wherever the table states none.
    loss_channel: True adds a channel for lost flux, and a dict gives `add_loss_channel` options.

    With several files, `columns`, `where` and `sheet` may be lists with one entry per file.
    Whatever was dropped, merged or tolerated is listed in the `notes` of the result.
    """
    refuse_huge("source", source)
    is_list = isinstance(source, Sequence) and not isinstance(source, str | bytes | os.PathLike)
    paths: Any = source if is_list else [source]
    options = zip(
        paths,
        _per_file("columns", columns, len(paths), _is_nested(columns) or _are_layouts(columns)),
        _per_file("where", where, len(paths), _is_nested(where)),
        _per_file("sheet", sheet, len(paths), isinstance(sheet, list | tuple)),
        strict=True,
    )
    specs = [
        TableSpec(
            path,
            columns=names,
            where=words,
            sheet=title,
            projectile=projectile,
            convention=convention,
            encoding=encoding,
            energy_range=energy_range,
        )
        for path, names, words, title in options
    ]
    data, doubts = _read(specs, channels, bound_states, sigma, loss_channel)
    warn_all(doubts)
    return data


def read_tables(
    specs: Sequence[TableSpec],
    channels: Channels,
    bound_states: Iterable[BoundState] = (),
    *,
    sigma: float | None = None,
    loss_channel: LossOptions = False,
) -> ScatteringData:
    """`read_table` for files that each have their own options."""
    data, doubts = _read(specs, channels, bound_states, sigma, loss_channel)
    warn_all(doubts)
    return data


def _read(
    specs: Sequence[TableSpec],
    channels: Channels,
    bound_states: Iterable[BoundState],
    default_sigma: float | None,
    loss_channel: LossOptions,
) -> tuple[ScatteringData, list[str]]:
    n = len(require_channels(channels))
    states = ScatteringData(channels, [], np.empty((0, n, n)), None, bound_states).bound_states
    if not specs:
        raise ValueError("the list of tables is empty; give the path of at least one file")
    files = [read_series(spec, channels) for spec in specs]
    notes = [note for file in files for note in file.notes]
    doubts = [doubt for file in files for doubt in file.doubts]
    names = ", ".join(file.name for file in files)
    channels = with_beam_of(channels, [file.projectile for file in files], notes, doubts)
    channels = replace(channels, _variable=files[0].variable)

    grid = common_grid(files, has_default_error=default_sigma is not None)
    if grid.q.size * n**2 > _MAX_ELEMENTS:
        raise ValueError(
            f"{names}: {grid.q.size} energies in {n} channels exceed the limit of "
            f"{_MAX_ELEMENTS} elements of S; use fewer rows"
        )
    S, sigma = assemble(grid, gather(grid, notes, doubts), channels, states, notes, doubts)
    if default_sigma is not None:
        sigma = np.where(sigma > 0, sigma, positive_number("sigma", default_sigma))
    data = _with_loss_channel(ScatteringData(channels, grid.q, S, sigma, states), loss_channel)
    screened = screen(data, grid.locate, at_least=0)
    samples = screened.samples
    if not samples.q.size:
        raise ValueError(
            f"{names}: no energy above the threshold has all the values that an element of S "
            "needs; check the columns, and that the files cover the same energies"
        )
    notes += [*data.notes, *screened.notes]
    data = ScatteringData(
        data.channels, samples.q, samples.S, samples.sigma, data.bound_states, notes=notes
    )
    return data, [*doubts, *screened.doubts]


def _with_loss_channel(data: ScatteringData, options: LossOptions) -> ScatteringData:
    if isinstance(options, bool):
        return add_loss_channel(data) if options else data
    if not isinstance(options, Mapping) or not set(options) <= {"threshold", "l"}:
        raise ValueError(
            f"loss_channel is {options!r}; give True, or a dict like {{'threshold': 140, 'l': 0}}"
        )
    return add_loss_channel(data, **options)


def _is_nested(option: object) -> bool:
    return isinstance(option, list | tuple) and any(
        isinstance(entry, list | tuple | Mapping) for entry in option
    )


def _are_layouts(columns: object) -> bool:
    return isinstance(columns, list | tuple) and any(
        entry in LAYOUTS for entry in map(str, columns)
    )


def _per_file(name: str, option: Any, count: int, is_per_file: bool) -> list[Any]:
    if not is_per_file:
        return [option] * count
    if len(option) != count:
        raise ValueError(f"{name} has {len(option)} entries for {count} file(s); give one for each")
    return list(option)
