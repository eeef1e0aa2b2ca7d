"""The runs, their files and the queue, in one SQLite database. A change is on the disk before its call returns."""

import json
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from planner.errors import InputError, Problem
from planner.problem.schedule import Action
from planner.service.database import Database, refusal_for
from planner.service.limits import Refusal
from planner.service.schemas import Run
from planner.service.tasks import INLINE, Ending, Files, Recipe, Rows, compressed

_SECONDS_TO_KEEP_AN_UPLOAD = 24 * 3600
_STATUS = "id, name, command, created, state, base, status, total_cost, lower_bound, message, files"
# Each row of these tables belongs to a run or a revision, and goes with it.
_OWNED = ("files", "jobs", "unfunded", "work_done", "assets", "asset_details")
IS_A_PLAIN_PLAN = (
    "command = 'plan' AND json_extract(recipe, '$.changes') IS NULL "
    "AND json_extract(recipe, '$.options.objective') IS NULL"
)

# The schema's version is the number of scripts that have been run. Add a script, and never edit a released one.
MIGRATIONS = [
    """
    CREATE TABLE runs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        name TEXT NOT NULL,
        command TEXT NOT NULL,
        created TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ')),
        state TEXT NOT NULL DEFAULT 'queued',
        base TEXT,
        status TEXT,
        total_cost REAL,
        lower_bound REAL,
        message TEXT,
        files TEXT NOT NULL DEFAULT '[]',
        is_stopping INTEGER NOT NULL DEFAULT 0,
        idempotency_key TEXT UNIQUE,
        request_sha256 TEXT,
        recipe TEXT NOT NULL
    );
    CREATE INDEX runs_by_state ON runs (state, number);
    CREATE TABLE uploads (id TEXT PRIMARY KEY, created REAL NOT NULL);
    CREATE TABLE files (
        owner TEXT NOT NULL,
        is_input INTEGER NOT NULL,
        name TEXT NOT NULL,
        zlib_content BLOB NOT NULL,
        PRIMARY KEY (owner, is_input, name)
    );
    """,
    resources.files(__package__).joinpath("schema-2.sql").read_text("utf-8"),
]


class Idempotency(NamedTuple):
    key: str | None = None
    request_sha256: str | None = None


class Place(NamedTuple):
    estate: str
    revision: int


class Store:
    """Any thread may use it."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "runs.sqlite"
        with ExitStack() as opened:
            try:
                self._database = opened.enter_context(closing(Database(self._path)))
                with self._database.writer() as db:
                    self._migrate(db)
            except OSError as error:
                message = f"cannot be used ({error.strerror}). Name another folder."
                raise InputError(Problem(message, str(folder))) from None
            except (Refusal, sqlite3.Error) as error:
                refusal = error if isinstance(error, Refusal) else refusal_for(error, folder)
                raise InputError(Problem(refusal.problems[0].message, str(self._path))) from None
            opened.pop_all()
        self._has_requeued = False
        # On a full disk, the first change that succeeds does the same.
        with suppress(Refusal), self.writing():
            pass

    def close(self) -> None:
        self._database.close()

    def run(self, run_id: str) -> Run:
        return _as_run(self._row(_STATUS, run_id))

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        return self._database.rows(query, *values)

    def runs(self, limit: int, offset: int = 0, estate: str | None = None) -> list[Run]:
        query = f"SELECT {_STATUS} FROM runs WHERE {'estate = ?' if estate else '? IS NULL'} ORDER BY number DESC"
        return list(map(_as_run, self.rows(f"{query} LIMIT ? OFFSET ?", estate, limit, offset)))

    def place(self, run_id: str) -> Place:
        return Place(*self._row("estate, revision", run_id))

    def schedule(self, run_id: str, kind: str = "%") -> list[Action]:
        """The kind is "repair" or "inspection". By default it is both."""
        query = "SELECT asset, year, action FROM jobs WHERE owner = ? AND kind LIKE ? ORDER BY rowid"
        return [Action(*row) for row in self.rows(query, run_id, kind)]

    def recipe(self, run_id: str) -> Recipe:
        return Recipe.model_validate_json(self._row("recipe", run_id)["recipe"])

    def set_recipe(self, run_id: str, recipe: Recipe) -> None:
        with self.writing() as db:
            db.execute(
                "UPDATE runs SET recipe = ? WHERE id = ?", (recipe.model_dump_json(exclude_defaults=True), run_id)
            )

    def planned_relatives(self, parent: str, recipe: Recipe) -> dict[str, Recipe]:
        """By id, with the newest first: the runs of a what-if's input that have a valid plan with fixed dates."""
        rows = self._database.rows(
            "SELECT id, recipe FROM runs WHERE command = 'plan' AND state = 'done' AND total_cost IS NOT NULL "
            "AND json_extract(recipe, '$.options.adaptive') IS NULL "
            "AND (id IN (?, ?) OR json_extract(recipe, '$.origin') = ? OR json_extract(recipe, '$.upload') = ?) "
            "ORDER BY number DESC",
            *(parent, recipe.origin, recipe.origin, None if recipe.upload == INLINE else recipe.upload),
        )
        return {run_id: Recipe.model_validate_json(text) for run_id, text in rows}

    def inputs(self, owner: str) -> Files:
        """The owner is a run, a revision or an upload. A run has its revision's files, and those of its changes."""
        rows = self._database.rows(
            "SELECT name, zlib_content FROM files WHERE is_input AND owner IN (?1, (SELECT revisions.id FROM runs "
            "JOIN revisions ON (revisions.estate, revisions.number) = (runs.estate, revision) WHERE runs.id = ?1))",
            owner,
        )
        return {name: zlib.decompress(content) for name, content in rows}

    def output(self, run_id: str, name: str) -> bytes | None:
        query = "SELECT zlib_content FROM files WHERE owner = ? AND is_input = 0 AND name = ?"
        rows = self._database.rows(query, run_id, name)
        return zlib.decompress(rows[0][0]) if rows else None

    def count(self, state: str) -> int:
        return int(self._database.rows("SELECT count(*) FROM runs WHERE state = ?", state)[0][0])

    def repeated(self, idempotency: Idempotency) -> str | None:
        """The id of the run that this request has made already."""
        query = "SELECT id, request_sha256 FROM runs WHERE idempotency_key = ?"
        row = next(iter(self._database.rows(query, idempotency.key)), None)
        if row and row["request_sha256"] != idempotency.request_sha256:
            raise Refusal(409, "This Idempotency-Key was used for another request. Give each request its own key.")
        return row["id"] if row else None

    def add_upload(self, upload_id: str, files: Files) -> None:
        """Old uploads are removed. A revision has its own copy of the files."""
        packed = compressed(files)
        oldest = (time.time() - _SECONDS_TO_KEEP_AN_UPLOAD,)
        with self.writing() as db:
            db.execute("DELETE FROM files WHERE owner IN (SELECT id FROM uploads WHERE created < ?)", oldest)
            db.execute("DELETE FROM uploads WHERE created < ?", oldest)
            db.execute("INSERT INTO uploads VALUES (?, ?)", (upload_id, time.time()))
            add_files(db, upload_id, packed, is_input=True)

    def upload(self, upload_id: str) -> Files:
        if not self._database.rows("SELECT 1 FROM uploads WHERE id = ?", upload_id):
            raise Refusal(404, "There is no such upload. Uploads are kept for a day, so send the files again.")
        return self.inputs(upload_id)

    def add_run(
        self,
        run_id: str,
        name: str,
        base: str | None,
        recipe: Recipe,
        packed: Files,
        idempotency: Idempotency,
        place: Place | None = None,
    ) -> None:
        """Call it while `writing`. With no place, the run joins the estate of its base, or begins a new one."""
        own = {key: one for key, one in packed.items() if key.startswith(f"{recipe.upload}/")}
        with self._database.writer() as db:
            place = place or db.execute("SELECT estate, revision FROM runs WHERE id = ?", (base,)).fetchone()
            if not place:
                place = Place(run_id, 1)
                db.execute("INSERT INTO estates (id, name) VALUES (?, ?)", (run_id, name))
                db.execute(
                    "INSERT INTO revisions (id, estate, number, upload, file) VALUES (?, ?, ?, ?, ?)",
                    (f"r{run_id}", *place, recipe.upload, next(iter(own), "").partition("/")[2]),
                )
                add_files(db, f"r{run_id}", own, is_input=True)
            elif not db.execute("SELECT 1 FROM estates WHERE id = ?", (place[0],)).fetchone():
                raise Refusal(404, "The estate has been deleted.")
            db.execute(
                "INSERT INTO runs (id, name, command, base, recipe, idempotency_key, request_sha256, estate, revision) "
                "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (
                    run_id,
                    name,
                    recipe.command,
                    base,
                    recipe.model_dump_json(exclude_defaults=True),
                    *idempotency,
                    *place,
                ),
            )
            add_files(db, run_id, {key: one for key, one in packed.items() if key not in own}, is_input=True)

    def take_next(self) -> str | None:
        """The oldest queued run becomes a running one."""
        with self.writing() as db:
            row = db.execute("SELECT id FROM runs WHERE state = 'queued' ORDER BY number LIMIT 1").fetchone()
            if row:
                db.execute("UPDATE runs SET state = 'running' WHERE id = ?", (row["id"],))
        return row["id"] if row else None

    def finish(self, run_id: str, ending: Ending, *, only_if: str) -> bool:
        """Whether the run was still in the state `only_if`. Its new state and its files are saved together."""
        state = "failed" if ending.problems else "done"
        message = " ".join(map(str, ending.problems[:10])) or ending.message
        names = json.dumps(sorted(name for name in ending.outputs if not name.startswith(".")))
        with self.writing() as db:
            changed = db.execute(
                "UPDATE runs SET state = ?, status = ?, total_cost = ?, lower_bound = ?, message = ?, files = ? "
                "WHERE id = ? AND state = ?",
                (state, ending.status, ending.total_cost, ending.lower_bound, message, names, run_id, only_if),
            ).rowcount
            if changed:
                add_files(db, run_id, ending.outputs, is_input=False)
                add_rows(db, run_id, ending.rows)
                # An estate's first plan is adopted, unless it has changes that the input lacks.
                db.execute(
                    "UPDATE revisions AS own SET plan = ?1 WHERE (estate, number) = (SELECT estate, revision FROM runs "
                    f"WHERE id = ?1 AND total_cost IS NOT NULL AND {IS_A_PLAIN_PLAN}) "
                    "AND NOT EXISTS (SELECT 1 FROM revisions WHERE estate = own.estate AND plan IS NOT NULL)",
                    (run_id,),
                )
        return bool(changed)

    def rename(self, run_id: str, name: str) -> None:
        with self.writing() as db:
            db.execute("UPDATE runs SET name = ? WHERE id = ?", (name, run_id))

    def delete(self, run_id: str, *, keeps_the_estate: bool = False) -> None:
        """An estate that holds nothing but this run goes with it."""
        estate = self.place(run_id).estate
        with self._database.writing(frees_room=True) as db:
            db.execute("UPDATE revisions SET plan = NULL WHERE estate = ? AND plan = ?", (estate, run_id))
            _delete(db, "runs", "id", run_id)
            others = (
                "SELECT 1 FROM runs WHERE estate = ?1 UNION SELECT 1 FROM revisions WHERE estate = ?1 AND number > 1"
            )
            if not (keeps_the_estate or db.execute(others, (estate,)).fetchone()):
                _delete(db, "revisions", "estate", estate)
                _delete(db, "estates", "id", estate)

    def delete_estate(self, estate: str) -> list[str]:
        """Returns the ids of its runs."""
        with self._database.writing(frees_room=True) as db:
            runs = [row[0] for row in db.execute("SELECT id FROM runs WHERE estate = ?", (estate,))]
            for table, column in (("runs", "estate"), ("revisions", "estate"), ("estates", "id")):
                _delete(db, table, column, estate)
        return runs

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, during which nothing else changes."""
        with self._database.writer():
            with self._database.writing() as db:
                if not self._has_requeued:
                    # A run that is still marked as running was cut off with the last server.
                    db.execute("UPDATE runs SET state = 'queued' WHERE state = 'running'")
                yield db
            self._has_requeued = True

    def _row(self, columns: str, run_id: str) -> sqlite3.Row:
        if not (rows := self._database.rows(f"SELECT {columns} FROM runs WHERE id = ?", run_id)):
            raise Refusal(404, "There is no such run. It may have been deleted, so look in the list of runs.")
        return rows[0]

    def _migrate(self, db: sqlite3.Connection) -> None:
        """All the missing scripts are one transaction, so a failure leaves the store as it was."""
        version = db.execute("PRAGMA user_version").fetchone()[0]
        if version > len(MIGRATIONS):
            message = f"has schema version {version}, from a later planner. Use that release, or name another folder."
            raise InputError(Problem(message, str(self._path)))
        if not version:
            db.execute("PRAGMA auto_vacuum = INCREMENTAL")
        db.execute("PRAGMA journal_mode = WAL")
        if version == len(MIGRATIONS):
            return
        if version:
            with closing(sqlite3.connect(self._path.with_suffix(f".version-{version}.sqlite"))) as backup:
                db.backup(backup)
        db.create_function("unzipped", 1, lambda content: zlib.decompress(content).decode(), deterministic=True)
        with db:
            db.executescript(f"BEGIN; {';'.join(MIGRATIONS[version:])}; PRAGMA user_version = {len(MIGRATIONS)}")


def add_files(db: sqlite3.Connection, owner: str, packed: Files, *, is_input: bool) -> None:
    rows = ((owner, is_input, name, content) for name, content in packed.items())
    db.executemany("INSERT INTO files VALUES (?, ?, ?, ?)", rows)


def add_rows(db: sqlite3.Connection, owner: str, tables: Rows) -> None:
    for name, table in tables.items():
        columns = ", ".join(f'"{column}"' for column in table.columns)
        insert = f"INSERT INTO {name} (owner, {columns}) VALUES (?{', ?' * len(table.columns)})"
        db.executemany(insert, ((owner, *row) for row in table.rows))


def _delete(db: sqlite3.Connection, table: str, column: str, value: str) -> None:
    for owned in _OWNED if table != "estates" else ():
        db.execute(f"DELETE FROM {owned} WHERE owner IN (SELECT id FROM {table} WHERE {column} = ?)", (value,))
    db.execute(f"DELETE FROM {table} WHERE {column} = ?", (value,))


def _as_run(row: sqlite3.Row) -> Run:
    return Run(**{**row, "files": json.loads(row["files"])})
