"""Reading tables as people save them. The rest of the package uses only the names listed here."""

from marchenko._io.tables.angular_table import (
    is_angular_table,
    read_angular_table,
    read_measurements,
)
from marchenko._io.tables.fresco_waves import fresco_kind
from marchenko._io.tables.meaning.energies import energy_variable_named, grid_momenta
from marchenko._io.tables.optical_table import OpticalTable, read_optical_table
from marchenko._io.tables.potential_table import (
    coarse_table_doubts,
    read_potential_table,
    require_within_table,
)
from marchenko._io.tables.reader import read_table, read_tables
from marchenko._io.tables.spec import TableSpec
from marchenko._io.tables.text.decode import decode, read_source
from marchenko._io.tables.wave_table import is_partial_waves, read_partial_waves, read_wave_table

__all__ = [
    "OpticalTable",
    "TableSpec",
    "coarse_table_doubts",
    "decode",
    "energy_variable_named",
    "fresco_kind",
    "grid_momenta",
    "is_angular_table",
    "is_partial_waves",
    "read_angular_table",
    "read_measurements",
    "read_optical_table",
    "read_partial_waves",
    "read_potential_table",
    "read_source",
    "read_table",
    "read_tables",
    "read_wave_table",
    "require_within_table",
]
