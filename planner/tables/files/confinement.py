"""Reading files that someone else supplied, without letting them name any other file of this computer."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath

from planner.errors import InputError, Problem, printable

_FOLDER: ContextVar[Path | None] = ContextVar("folder", default=None)
_REMEDY = "Put the file itself in the instance's folder, and name it from there."


@contextmanager
def confined_to(folder: Path | None) -> Iterator[None]:
    """In the block, only ordinary files under the folder can be read. With None, any file can."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def leaves_its_folder(name: str) -> bool:
    """Windows' rules are used on every system, since they know both kinds of slash, and drives too."""
    path = PureWindowsPath(name)
    return bool(path.anchor) or ".." in path.parts


def check_link(name: str) -> None:
    """The name is refused before any file is touched, so the error cannot tell whether that file exists."""
    if _FOLDER.get() is not None and (leaves_its_folder(name) or "\0" in name):
        raise InputError(Problem(f"is an absolute path, or has `..` in it. {_REMEDY}", printable(name)))


def check_file(path: Path) -> None:
    """Refuses a file that a confined instance may not name. Raises `OSError` for a file that is missing."""
    if (place := _FOLDER.get()) is None:
        return
    if not path.is_relative_to(place) or ".." in path.relative_to(place).parts:
        raise InputError(Problem(f"is outside the instance's folder. {_REMEDY}", str(path)))
    for part in path.relative_to(place).parts:
        place /= part
        if place.is_symlink():
            raise InputError(Problem(f"is reached through a symbolic link. {_REMEDY}", str(path)))
    if not stat.S_ISREG(path.lstat().st_mode):
        raise InputError(Problem(f"is a folder, a pipe or a device. {_REMEDY}", str(path)))
