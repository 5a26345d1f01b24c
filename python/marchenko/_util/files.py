"""Writing that never leaves half a file or replaces one unasked, and reading with a size limit."""

import os
import secrets
import shutil
from pathlib import Path

from marchenko._util.plain_text import plain

FilePath = str | os.PathLike[str]


class OutputExistsError(FileExistsError, ValueError):
    """Writing would replace a file, and that was not asked for."""


class MissingFileError(FileNotFoundError, ValueError):
    """A file or folder that the user named is not there."""


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path is a {type(path).__name__}; give the name of a file")
    return Path(path).expanduser()


def read_limited(path: Path, limit: int) -> bytes:
    """The bytes of a file that has at most `limit` of them."""
    name = plain(str(path))
    if not path.exists():
        raise MissingFileError(f"{name} does not exist; check the path")
    if not path.is_file():
        raise ValueError(f"{name} is a folder or a device; give the name of a file")
    if (size := path.stat().st_size) > limit:
        raise ValueError(f"{name} has {size} bytes; the limit for such a file is {limit}")
    return path.read_bytes()


def check_target(path: Path, *, overwrite: bool, option: str = "overwrite=True") -> None:
    """Refuse a path that must not be written. `option` is how this user asks to overwrite."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{plain(str(path))} is a folder or a device; choose another name")
    if not overwrite and os.path.lexists(path):
        raise _clash(path, option)


def write_atomically(
    path: FilePath, content: bytes, *, overwrite: bool, option: str = "overwrite=True"
) -> None:
    """Make `path` hold all of `content`, or leave it as it was."""
    target = as_path(path)
    check_target(target, overwrite=overwrite, option=option)
    target = Path(os.path.realpath(target)) if target.is_symlink() else target
    if not target.parent.is_dir():
        raise MissingFileError(f"the folder {plain(str(target.parent))} does not exist; create it")
    draft = target.with_name(f".marchenko-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if overwrite:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        else:
            _publish_new(draft, target)
    except FileExistsError:
        raise _clash(target, option) from None
    finally:
        draft.unlink(missing_ok=True)


def _publish_new(draft: Path, target: Path) -> None:
    """Unlike a rename, a hard link fails if another writer has taken the name meanwhile."""
    try:
        os.link(draft, target)
    except FileExistsError:
        raise
    except OSError:  # FAT and some network drives have no links: claim the name, then fill it.
        target.touch(exist_ok=False)
        draft.replace(target)


def _clash(path: Path, option: str) -> OutputExistsError:
    return OutputExistsError(
        f"{plain(str(path))} already exists; choose another name, or replace it with {option}"
    )
