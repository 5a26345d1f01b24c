"""Reading tables as people save them.

From bytes to cells, with no physics: `decode` or `workbook`, `cells`, `body`, `ragged`, `headings`
and `numerals`, which `rows` puts together. From cells to one file's parameters: `names`, `columns`,
`roles` and `energies`, which `series` puts together. From those to S: `merge`, `branches` and
`amplitudes`, which `reader` puts together.
"""

from marchenko._tables.reader import read_table, read_tables
from marchenko._tables.rows import Table, read_rows
from marchenko._tables.spec import TableSpec

__all__ = ["Table", "TableSpec", "read_rows", "read_table", "read_tables"]
