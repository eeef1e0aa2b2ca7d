"""Uploaded files, with any zip unpacked in memory. Nothing in an upload can name a place outside it."""

import io
import re
import stat
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import PurePosixPath, PureWindowsPath

from planner.errors import Problem, printable
from planner.service.file_names import composed, names_of
from planner.service.limits import MB, MOST_FILES, MOST_UNPACKED_BYTES, Refusal
from planner.service.tasks import Files
from planner.tables.files.confinement import leaves_its_folder

_MOST_NAME_BYTES = 240
# Windows reads these as a device or a stream, or cannot store them.
_UNUSABLE = re.compile(r'(?i)[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)|[. ]$')


def unpacked(upload_id: str, given: Iterable[tuple[str, bytes]]) -> Files:
    files: dict[str, bytes] = {}
    size = 0
    for name, content in given:
        for path, part in _members(name, content, MOST_UNPACKED_BYTES - size):
            size += max(len(part), _size_in_archive(part))
            _check_size(size, len(files) + 1, name)
            if path in files:
                raise _refusal(path, "is given twice. Keep one.")
            files[path] = part
    if not files:
        raise Refusal(422, "The upload has no file. Choose a workbook, a YAML file with its tables, or a zip.")
    _check_for_clashes(files)
    return {f"{upload_id}/{path}": content for path, content in files.items()}


def _members(name: str, content: bytes, room: int) -> Iterator[tuple[str, bytes]]:
    if not name.lower().endswith(".zip"):
        yield _checked_path(name), content
        return
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            named = zip(archive.infolist(), names_of(archive.infolist()), strict=True)
            members = [(one, path) for one, path in named if not path.endswith(("/", "\\"))]
            _check_size(MOST_UNPACKED_BYTES - room + sum(one.file_size for one, _ in members), len(members), name)
            for member, given in members:
                path = _checked_path(given)
                if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG):
                    raise _refusal(path, "is a link or a device. Put the file itself in the zip.")
                # Python can bound the memory of these two methods only.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise _refusal(name, "has an unusual compression. Make the zip again with the method Deflate.")
                if not any(part.startswith((".", "__MACOSX", "~$")) for part in path.split("/")):
                    with archive.open(member) as file:
                        yield path, file.read(member.file_size + 1)
    except (Refusal, MemoryError):
        raise
    except Exception:  # A damaged archive can raise nearly anything.
        raise _refusal(name, "is damaged, has a password, or is no zip. Make it again, with no password.") from None


def _size_in_archive(content: bytes) -> int:
    """A workbook is a zip too. A damaged one is reported when it is read."""
    if content.startswith(b"PK"):
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    return 0


def _check_size(size: int, count: int, name: str) -> None:
    if size > MOST_UNPACKED_BYTES or count > MOST_FILES:
        limit = f"{MOST_UNPACKED_BYTES // MB} MB or {MOST_FILES:,} files"
        raise _refusal(
            name, f"takes the upload over the limit of {limit}, unpacked. Leave out what is not needed.", 413
        )


def _checked_path(name: str) -> str:
    name = composed(name)
    if leaves_its_folder(name):
        raise _refusal(name, "is an absolute path, or has `..` in it. Give it a plain name.")
    parts = PureWindowsPath(name).parts
    if not parts or any(map(_UNUSABLE.search, parts)) or len(name.encode()) > _MOST_NAME_BYTES:
        raise _refusal(name, 'cannot be the name of a file. Give it a short name, with none of < > : " | ? *.')
    return "/".join(parts)


def _check_for_clashes(paths: Iterable[str]) -> None:
    """Some file systems take no account of case."""
    lower = {path: path.casefold() for path in paths}
    taken = {str(folder) for path in lower.values() for folder in PurePosixPath(path).parents}
    for path, key in lower.items():
        if key in taken:
            raise _refusal(path, "has the name of another file or folder of the upload. Rename one of the two.")
        taken.add(key)


def _refusal(name: str, message: str, status: int = 422) -> Refusal:
    return Refusal(status, Problem(message, printable(name[:200])))
