"""A verdict and labelled facts, laid out for a terminal or a notebook."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

from marchenko._util.plain_text import html_text, plain

Facts = list[tuple[str, Sequence[str]]]  # a label and its lines; one without lines is left out

_WIDTH = 100
_CELL = 'style="text-align:left;vertical-align:top"'


@dataclass
class Summary:
    """In the order in which it is shown."""

    title: str = ""
    results: Facts = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    details: Facts = field(default_factory=list)

    def paragraphs(self) -> tuple[str, str, str]:
        """The title with the results, the warnings, and the details."""
        parts = self._parts()
        margin = max((len(label) for part in parts for label, _ in part), default=0) + 4
        results, warnings, details = (_wrapped(part, margin) for part in parts)
        heading = _wrapped_line(self._heading(), "", "  ")
        return "\n".join([*heading, *results]), "\n".join(warnings), "\n".join(details)

    def text(self) -> str:
        return "\n\n".join(filter(None, self.paragraphs()))

    def html(self) -> str:
        rows = "".join(
            f"<tr><th {_CELL}>{html_text(label)}</th>"
            f"<td {_CELL}>{'<br>'.join(map(html_text, lines))}</td></tr>"
            for part in self._parts()
            for label, lines in part
        )
        heading = html_text(self._heading())
        return f'<table><tr><th colspan="2" {_CELL}>{heading}</th></tr>{rows}</table>'

    def _heading(self) -> str:
        return self.title + f"; {counted(len(self.warnings), 'warning')}" * bool(self.warnings)

    def _parts(self) -> list[Facts]:
        warnings: Facts = [("Warnings", self.warnings)]
        return [[own for own in part if own[1]] for part in (self.results, warnings, self.details)]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _wrapped(facts: Facts, margin: int) -> list[str]:
    return [
        part
        for label, lines in facts
        for index, line in enumerate(lines)
        for part in _wrapped_line(
            line, f"  {'' if index else plain(label)}".ljust(margin), " " * (margin + 2)
        )
    ]


def _wrapped_line(line: str, first: str, later: str) -> list[str]:
    """A value stays on one line with its name and its error."""
    tied = plain(line).replace(" ± ", "\0±\0").replace(" = ", "\0=\0")
    parts = textwrap.wrap(
        tied,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [part.replace("\0", " ") for part in parts]
