"""Reading tables as people save them.

From bytes to cells: `decode` or `workbook`, then `cells`, `numerals`, `headings` and `rows`. These
know no physics. From cells to S: `names` and `columns`, then `energies`, `series`, `merge` and
`amplitudes`, which `reader` puts together.
"""

from marchenko._tables.decode import decode_text
from marchenko._tables.reader import read_table, read_tables
from marchenko._tables.rows import Table, read_rows
from marchenko._tables.spec import TableSpec

__all__ = ["Table", "TableSpec", "decode_text", "read_rows", "read_table", "read_tables"]
