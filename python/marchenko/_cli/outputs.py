"""The output folder: checked before the work starts, and written once it has all succeeded."""

import importlib.util
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from marchenko._cli.forks import can_fork
from marchenko._cli.painter import Painter
from marchenko._io.problem_file import PLOT_FORMATS
from marchenko._util.files import FilePath, check_target, write_atomically
from marchenko._util.threads import thread_count
from marchenko.plot._canvas import image

Maker = Callable[[], Any]  # Gives the bytes of a file, or a matplotlib Figure.
# The files that one run may write and the next not.
_OPTIONAL = re.compile(
    r"(potential_MeV|potential_converted|ensemble|fresco_input|fit|cross_sections|integrated|s_matrix)\.txt|fort\.4"
    rf"|(potential|fit|argand|poles|phases|s_matrix|cross_sections)\.({'|'.join(PLOT_FORMATS)})"
)


def can_plot() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


class Outputs:
    """With no `folder`, nothing is written. Plots are named as PNG, and saved in `plot_format`."""

    def __init__(
        self, folder: Path | None, *, overwrite: bool, plot_format: str | None = None
    ) -> None:
        self.plot_format = plot_format
        self.folder = folder
        self.overwrite = overwrite
        self.written: list[str] = []
        self.plots_left_out = self.may_fork = False
        self._reserved: list[str] = []
        self._painter: Painter | None = None
        self._begun: set[str] = set()

    @contextmanager
    def with_painter(self) -> Iterator[None]:
        """Plots are drawn by other processes, if there are cores for them."""
        self.may_fork = thread_count(None) > 1 and can_fork()
        if self.may_fork and self.folder is not None and can_plot():
            with suppress(OSError):
                self._painter = Painter()
        try:
            yield
        finally:
            if self._painter:
                self._painter.close()
            self._painter = None

    def reserve(self, names: Iterable[str], inputs: Iterable[FilePath] = ()) -> None:
        """Refuse now whatever would stop these files from being written later."""
        if self.folder is None:
            return
        nearest = next(p for p in (self.folder, *self.folder.parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise ValueError(f"{nearest} is not a folder; give another with -o")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise ValueError(f"the folder {nearest} cannot be written to; give another with -o")
        sources = list(inputs)
        for name in names:
            if name.endswith(".png") and not can_plot():
                self.plots_left_out = True
                continue
            path = self.folder / self._saved_as(name)
            if path.exists() and any(map(path.samefile, sources)):
                raise ValueError(f"{path} is an input of this run; give another folder with -o")
            check_target(path, overwrite=self.overwrite, option="--overwrite")
            self._reserved.append(name)

    def begin(self, makers: Mapping[str, Maker]) -> None:
        """Let the painter start on these plots. `write` must be given the same ones."""
        for name, maker in makers.items():
            is_due = name.endswith(".png") and name in self._reserved and name not in self._begun
            if is_due and self._painter and self._painter.begin(name, maker, self._format):
                self._begun.add(name)

    def write(self, makers: Mapping[str, Maker]) -> None:
        """Make the content of each reserved file that has a maker; only then touch the disk."""
        if self.folder is None:
            return
        self.begin(makers)
        names = [name for name in self._reserved if name in makers]
        made = {name: self._content(makers[name]) for name in names if name not in self._begun}
        made |= self._painter.images() if self._painter else {}
        contents = {
            self._saved_as(name): made[name] if name in made else self._content(makers[name])
            for name in names
        }
        self.folder.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            write_atomically(
                self.folder / name, content, overwrite=self.overwrite, option="--overwrite"
            )
            self.written.append(name)

    def left_from_before(self) -> list[str]:
        """Files that look like this run's results, and are not."""
        if self.folder is None or not self.overwrite:
            return []
        names = (path.name for path in self.folder.iterdir())
        return sorted(
            name for name in names if _OPTIONAL.fullmatch(name) and name not in self.written
        )

    @property
    def _format(self) -> str:
        return self.plot_format or "png"

    def _content(self, maker: Maker) -> bytes:
        made = maker()
        return made if isinstance(made, bytes) else image(made, self._format)

    def _saved_as(self, name: str) -> str:
        return name.replace(".png", f".{self._format}")
