"""What a command has to tell, in the terminal and in report.txt."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from marchenko._util.errors import MarchenkoWarning
from marchenko._util.layout import Facts, Summary


class Report(Summary):
    @contextmanager
    def collecting_warnings(self) -> Iterator[None]:
        """Keep each warning once, as a sentence, in place of Python's display of source lines."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MarchenkoWarning)
            yield
        self.warnings = list(dict.fromkeys([*self.warnings, *(str(w.message) for w in caught)]))

    def tell(self, summary: Summary, more: Facts | None = None) -> None:
        """Take a result's summary, with `more` results. Its warnings have been collected."""
        self.title, self.details = summary.title, summary.details
        self.results = [*summary.results, *(more or ())]

    def file(self) -> bytes:
        return f"{self.text()}\n".encode()
