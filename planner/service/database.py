"""The SQLite database of a data folder: its lock, its connections, and how it gets by on a full disk."""

import os
import shutil
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from planner.errors import InputError, Problem
from planner.service.limits import MB, STOPPING, Refusal

DISK_FULL = "The disk of the data folder is full. Free some space, or delete old runs."
_RESERVE_BYTES = MB
_PAGES_TO_MOVE_AT_ONCE = 64  # They pass through the log, so they must fit in the reserve.


class Database:
    """Any thread may use it. With a write-ahead log, a reader never waits for a writer."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._reserve = path.with_name("reserve")
        self._reading = threading.Lock()
        self._writing = threading.RLock()
        self._is_closed = False
        with ExitStack() as opened:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            opened.enter_context(closing(_held_alone(path.with_name("server.lock"))))
            address = str(path.absolute())
            try:
                self._writer = _connected(address)
            except sqlite3.OperationalError as error:
                if os.name != "posix" or not error.sqlite_errorname.startswith("SQLITE_IOERR_SHM"):
                    raise
                # There is no room for the log's index, so SQLite is to keep that in memory.
                address = f"{path.absolute().as_uri()}?vfs=unix-excl"
                self._writer = _connected(address)
            opened.enter_context(closing(self._writer))
            self._reader = opened.enter_context(closing(_connected(address)))
            self._opened = opened.pop_all()

    def close(self) -> None:
        """Closing a connection writes to the folder, so the lock goes last."""
        with self._writing, self._reading:
            self._is_closed = True
            self._opened.close()

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self._reading, self._refusing():
            return self._reader.execute(query, values).fetchall()

    @contextmanager
    def writer(self) -> Iterator[sqlite3.Connection]:
        with self._writing, self._refusing():
            yield self._writer

    @contextmanager
    def writing(self, *, frees_room: bool = False) -> Iterator[sqlite3.Connection]:
        """One transaction. Even deleting needs some room, so a file holds room that no other change may take."""
        with self.writer() as db:
            if frees_room:
                with suppress(OSError):
                    self._reserve.unlink()
            else:
                self._fill_reserve()
            with db:
                db.execute("BEGIN IMMEDIATE")
                yield db
            if frees_room:
                self._shrink()
                self._fill_reserve()

    def _fill_reserve(self) -> None:
        # Random bytes take their room even on a disk that compresses.
        with suppress(OSError), self._reserve.open("ab") as file:
            file.write(os.urandom(max(0, _RESERVE_BYTES - file.tell())))

    def _shrink(self) -> None:
        """The unused pages go back to the disk, in steps. That cannot be done in a store without `auto_vacuum`."""
        db = self._writer
        with suppress(sqlite3.OperationalError):
            unused = db.execute(
                "SELECT freelist_count FROM pragma_freelist_count, pragma_auto_vacuum WHERE auto_vacuum"
            )
            for _ in range(0, sum(row[0] for row in unused), _PAGES_TO_MOVE_AT_ONCE):
                self._empty_the_log()
                db.executescript(f"PRAGMA incremental_vacuum({_PAGES_TO_MOVE_AT_ONCE})")
        self._empty_the_log()

    def _empty_the_log(self) -> None:
        # Another program that is reading the store must not hold up each step.
        self._writer.execute("PRAGMA busy_timeout = 100")
        with suppress(sqlite3.OperationalError):
            self._writer.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        self._writer.execute("PRAGMA busy_timeout = 30000")

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        if self._is_closed:
            raise Refusal(503, STOPPING)
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.DatabaseError as error:
            raise refusal_for(error, self._path.parent) from None


def refusal_for(error: sqlite3.Error, folder: Path) -> Refusal:
    match error.sqlite_errorname.split("_")[1]:
        case "FULL":
            return Refusal(507, DISK_FULL)
        case "IOERR" | "CANTOPEN" if _is_full(folder):
            return Refusal(507, DISK_FULL)
        case "IOERR":
            remedy = "Check its disk, and any quota or limit on the size of a file."
            return Refusal(507, f"The system refused to read or write the store ({error.sqlite_errorname}). {remedy}")
        case "READONLY" | "CANTOPEN" | "PERM":
            return Refusal(507, f"The store cannot be written ({error}). Check the data folder's permissions.")
        case "BUSY" | "LOCKED":
            return Refusal(503, "Another program has locked the store. Close that program.")
        case "CORRUPT" | "NOTADB":
            return Refusal(503, f"The store is damaged ({error}). Restore a backup, or name another folder.")
    return Refusal(503, f"The store cannot be used ({error}). Restore a backup, or name another folder.")


def _is_full(folder: Path) -> bool:
    with suppress(OSError):
        return shutil.disk_usage(folder).free == 0
    return False


def _connected(address: str) -> sqlite3.Connection:
    db = sqlite3.connect(address, timeout=30, isolation_level=None, check_same_thread=False, uri=True)
    db.row_factory = sqlite3.Row
    try:
        # On macOS, only `fullfsync` empties the drive's own cache.
        db.executescript("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
        # Without this setting, some builds need as much room to delete a run as the run takes.
        db.execute("PRAGMA secure_delete = FAST")
    except sqlite3.Error:
        db.close()
        raise
    return db


def _held_alone(path: Path) -> sqlite3.Connection:
    """SQLite's lock works on every system, and ends with the process however that ends."""
    owner = sqlite3.connect(path, timeout=2, isolation_level=None, check_same_thread=False)
    try:
        owner.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        owner.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        message = "is in use by another `planner serve`. Stop that one, or name another folder."
        raise InputError(Problem(message, str(path.parent))) from None
    return owner
