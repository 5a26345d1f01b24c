"""Opening a stored result of either kind."""

from typing import Any

from marchenko._api.elastic_result import ElasticResult
from marchenko._api.result import InversionResult, as_result
from marchenko._io.elastic_file import ELASTIC_FORMAT, STORED_ELASTIC
from marchenko._io.result_file import FORMAT, STORED_RESULT
from marchenko._io.sealed_json import read_sealed
from marchenko._optical.verdict import ElasticRecord
from marchenko._util.files import FilePath


# With `Any`, a typed program that opens an InversionResult need not rule out the other kind.
def load(path: FilePath) -> InversionResult | Any:
    """The `InversionResult` or `ElasticResult` that `save` wrote. Damage raises ValueError."""
    record = read_sealed(path, {FORMAT: STORED_RESULT, ELASTIC_FORMAT: STORED_ELASTIC})
    return ElasticResult(**vars(record)) if isinstance(record, ElasticRecord) else as_result(record)
