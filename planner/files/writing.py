"""Writing files so that neither a failure nor a second writer leaves a mixture."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from planner.errors import InputError, Problem, printable
from planner.files.locking import locked
from planner.stages import announce
from planner.tables.files.text import INPUTS


def check_targets(targets: Iterable[Path]) -> None:
    """Refuse, before any long work, a target that is an input or that cannot be a file."""
    for target in targets:
        try:
            if target.exists() and any(one.exists() and target.samefile(one) for one in set(INPUTS.get() or ())):
                raise InputError(Problem("is the input, which is never overwritten. Write elsewhere.", str(target)))
            if target.is_dir():
                raise InputError(Problem("is a folder. Name a file.", str(target)))
            holder = next(parent for parent in target.absolute().parents if parent.exists())
            if not holder.is_dir():
                raise InputError(Problem("is a file, not a folder. Name a folder.", str(holder)))
        except OSError as error:
            raise _refusal(target, error) from None


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Makes the folder, and keeps other threads and processes from writing there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            yield
    except OSError as error:
        raise _refusal(folder, error) from None


def write_files(writers: Mapping[Path, Callable[[Path], object]], remove: Iterable[Path] = ()) -> None:
    """All or none: each is written under another name first, and if one cannot take its place the rest are put back."""
    check_targets(writers)
    with sole_writer(Path(os.path.commonpath([target.absolute().parent for target in writers]))):
        _replace_all(writers, remove)


def _replace_all(writers: Mapping[Path, Callable[[Path], object]], remove: Iterable[Path]) -> None:
    targets = [*writers, *remove]
    # The names are always the same, so that what a killed run left is cleared by the next.
    drafts = {one: one.with_name(f".planner-new.{one.name}") for one in targets}
    earlier = {one: one.with_name(f".planner-old.{one.name}") for one in targets}
    spares = [*drafts.values(), *earlier.values()]
    _discard(spares)
    begun: list[Path] = []
    try:
        for target, write in writers.items():
            announce(f"writing {printable(target.name)}")
            target.parent.mkdir(parents=True, exist_ok=True)
            write(drafts[target])
            with drafts[target].open("rb+") as file:
                os.fsync(file.fileno())  # Some file systems tell of a full disk only now.
        for target in targets:
            if os.path.lexists(target):
                _keep_as(target, earlier[target])
            begun.append(target)
            if target in writers:
                drafts[target].replace(target)
            else:
                target.unlink(missing_ok=True)
    except BaseException as error:
        for one in begun:
            with suppress(OSError):
                if os.path.lexists(earlier[one]):
                    earlier[one].replace(one)
                else:
                    one.unlink()
        if isinstance(error, OSError):
            raise _refusal(target, error) from None
        raise
    finally:
        _discard(spares)


def _discard(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()


def _keep_as(file: Path, spare: Path) -> None:
    try:
        spare.hardlink_to(file)
    except OSError:  # Not every file system has links.
        shutil.copy2(file, spare)


def _refusal(target: Path, error: OSError) -> InputError:
    message = f"cannot be written ({error.strerror}). Close it, free some space, or write elsewhere."
    return InputError(Problem(message, str(target)))
