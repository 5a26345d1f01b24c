"""What a command has to tell, in the terminal and in report.txt."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from marchenko._io.summary import Facts, as_text
from marchenko._util.errors import MarchenkoWarning


@dataclass
class Report:
    title: str = ""
    facts: Facts = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def collecting_warnings(self) -> Iterator[None]:
        """Keep each warning once, as a sentence, in place of Python's display of source lines."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MarchenkoWarning)
            yield
        self.warnings = list(dict.fromkeys([*self.warnings, *(str(w.message) for w in caught)]))

    def text(self, *, with_warnings: bool = True) -> str:
        facts = [fact for fact in self.facts if fact[0] != "Warnings"]
        return as_text(self.title, [*facts, ("Warnings", self.warnings if with_warnings else [])])

    def file(self) -> bytes:
        return f"{self.text()}\n".encode()
