"""All that the pages can do with estates. An estate has revisions of its input, runs, and one adopted plan."""

import json
import sqlite3
import zlib
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from planner.service.changes import changes_in_words
from planner.service.limits import Refusal
from planner.service.runs import Runs, new_id
from planner.service.schemas import Run, RunOptions
from planner.service.store import IS_A_PLAIN_PLAN, Place, add_files, add_rows
from planner.service.tasks import RESULT, Ending, Keeping, Operation, Recipe, Task


class Revision(NamedTuple):
    id: str  # It owns the revision's files and rows.
    estate: str
    number: int
    created: str
    operation: str
    sentence: str
    upload: str
    file: str
    year: int | None
    currency: str
    plan: str | None  # This is the id of the run that was adopted for it.


class Estate(NamedTuple):
    id: str
    name: str
    revision: Revision  # This is the current one.
    adopted: str | None  # This is the id of the run that was adopted last.

    @property
    def is_outdated(self) -> bool:
        """Whether the input has changed since the plan was adopted."""
        return self.adopted != self.revision.plan


class Estates:
    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        self.store = runs.store

    def get(self, estate_id: str) -> Estate:
        query = (
            "SELECT name, (SELECT max(number) FROM revisions WHERE estate = ?1), (SELECT plan FROM revisions "
            "WHERE estate = ?1 AND plan IS NOT NULL ORDER BY number DESC) FROM estates WHERE id = ?1"
        )
        for name, number, adopted in self.store.rows(query, estate_id):
            return Estate(estate_id, name, self.revision(estate_id, number), adopted)
        raise Refusal(404, "There is no such estate. It may have been deleted, so look on the first page.")

    def opened(self, estate_id: str) -> Estate:
        """As `get`. An estate that began as a bare run has its input read now, so that it has its rows."""
        revision = self.get(estate_id).revision
        if revision.year is None:
            with suppress(Refusal):
                ending = self.runs.operate(self._task(Operation("inputs.keep"), revision), revises=True)
                with self.store.writing() as db:
                    update = "UPDATE revisions SET file = ?, year = ?, currency = ? WHERE id = ? AND year IS NULL"
                    if db.execute(update, (*ending.outline, revision.id)).rowcount:
                        add_rows(db, revision.id, ending.rows)
                        add_files(db, revision.id, ending.outputs, is_input=False)
        return self.get(estate_id)

    def found(self, words: str, limit: int, offset: int) -> list[Estate]:
        """The estates whose name or file holds the words, with the newest first."""
        query = (
            "SELECT estates.id, name, file, max(revisions.number) FROM estates JOIN revisions ON estate = estates.id"
        )
        rows = self.store.rows(f"{query} GROUP BY estates.number ORDER BY estates.number DESC")
        # SQLite knows the case of ASCII letters only.
        ids = [row[0] for row in rows if words.casefold() in f"{row[1]} {row[2]}".casefold()]
        return list(map(self.get, ids[offset : offset + limit]))

    def shown_run(self, estate: Estate) -> Run | None:
        """The adopted plan. With none, it is the newest plan of the input as it is, or else the newest run."""
        if estate.adopted:
            return self.runs.status(estate.adopted)
        return self.newest_plan(estate) or next(iter(self.store.runs(1, 0, estate.id)), None)

    def newest_plan(self, estate: Estate) -> Run | None:
        """Of the current input, with no changes."""
        query = (
            f"SELECT id FROM runs WHERE estate = ? AND revision = ? AND {IS_A_PLAIN_PLAN} ORDER BY number DESC LIMIT 1"
        )
        return next(
            (self.runs.status(row[0]) for row in self.store.rows(query, estate.id, estate.revision.number)), None
        )

    def history(self, estate_id: str) -> list[Revision]:
        """The newest comes first."""
        rows = self.store.rows("SELECT * FROM revisions WHERE estate = ? ORDER BY number DESC", estate_id)
        return [Revision(*row) for row in rows]

    def revision(self, estate_id: str, number: int) -> Revision:
        for row in self.store.rows("SELECT * FROM revisions WHERE estate = ? AND number = ?", estate_id, number):
            return Revision(*row)
        raise Refusal(404, "There is no such version of the input. Choose one from the history.")

    def data(self, revision: Revision) -> Any:
        """The data that its operation gave."""
        return json.loads(self.store.output(revision.id, RESULT) or "null")

    def ask(self, operation: Operation, of: Revision | Run | None = None) -> Any:
        """The data of an operation that changes nothing."""
        return json.loads(self.fetch(operation, of))

    def fetch(self, operation: Operation, of: Revision | Run | None = None) -> bytes:
        """As `ask`, for an operation whose data is a file's content."""
        return zlib.decompress(self.runs.operate(self._task(operation, of)).outputs[RESULT])

    def create(self, operation: Operation, name: str = "") -> Estate:
        ending = self.runs.operate(self._task(operation, None), revises=True)
        estate_id = new_id()
        with self.store.writing() as db:
            name = (name or ending.instance_name or "Estate")[:200]
            db.execute("INSERT INTO estates (id, name) VALUES (?, ?)", (estate_id, name))
            _add_revision(db, Place(estate_id, 1), operation, ending, None)
        return self.get(estate_id)

    def revise(self, estate: Estate, seen: int, operation: Operation, adopted: Run | None = None) -> Estate:
        """Saves the operation's files as the next revision. `seen` is the revision that the user's form showed."""
        self.require_current(estate.id, seen)
        ending = self.runs.operate(self._task(operation, adopted or self.revision(estate.id, seen)), revises=True)
        with self.store.writing() as db:
            self.require_current(estate.id, seen)
            _add_revision(db, Place(estate.id, seen + 1), operation, ending, adopted.id if adopted else None)
        return self.get(estate.id)

    def require_current(self, estate_id: str, seen: int) -> None:
        if self.get(estate_id).revision.number != seen:
            since = [one.sentence for one in reversed(self.history(estate_id)) if one.number > seen]
            message = "Nothing was saved, because the input has changed since this page was opened."
            raise Refusal(409, f"{message} {' '.join(since)} Check that your change still fits, and send it again.")

    def plan(
        self, estate: Estate, options: RunOptions | None = None, name: str = "", keeping: Keeping | None = None
    ) -> Run:
        """Plans the current input. The new plan keeps to the adopted one, and by default has its options."""
        if options is None:
            options = self.store.recipe(estate.adopted).options if estate.adopted else RunOptions()
            options = options.model_copy(update={"budget": None, "objective": None})
        recipe = Recipe(upload="", options=options, keeping=keeping)
        return self.what_if(estate.revision, estate.adopted, recipe, name or estate.name)

    def what_if(self, revision: Revision, base: str | None, recipe: Recipe, name: str) -> Run:
        """Runs the recipe on the revision's files."""
        files = self.store.inputs(revision.id)
        recipe = recipe.model_copy(update={"upload": revision.upload, "starts": None})
        for upload in (one.survey.upload for one in recipe.changes if one.survey):
            kept = {key: one for key, one in self.store.inputs(base or "").items() if key.startswith(f"{upload}/")}
            files |= kept or self.store.upload(upload)
        return self.runs.queue(Task(recipe, files), name, base, Place(revision.estate, revision.number))

    def starting_point(self, run_id: str) -> tuple[Revision, Recipe]:
        """What a what-if from this run builds on. An adopted run's changes are in its revision already."""
        recipe = self.store.recipe(run_id)
        recipe.origin = recipe.origin or run_id
        recipe.options.budget = None
        place = self.store.place(run_id)
        for row in self.store.rows("SELECT * FROM revisions WHERE estate = ? AND plan = ?", place.estate, run_id):
            recipe.changes = []
            recipe.options.objective = None
            return Revision(*row), recipe
        return self.revision(*place), recipe

    def is_of_an_earlier_input(self, run_id: str) -> bool:
        revision = self.starting_point(run_id)[0]
        return revision.number != self.get(revision.estate).revision.number

    def adopt(self, estate: Estate, seen: int, run: Run) -> None:
        """The run's changes are written into the input, and next year is measured against its plan."""
        self.require_current(estate.id, seen)
        revision, recipe = self.starting_point(run.id)
        if run.command != "plan" or run.state != "done" or run.total_cost is None:
            raise Refusal(409, "This run has no plan to adopt. Choose one that has.")
        if revision.number != seen:
            raise Refusal(409, "This plan was made for an earlier input. Plan it with the current input first.")
        if (changes := changes_in_words(recipe)) or revision.plan not in (None, run.id):
            sentence = " ".join(["Adopted a what-if.", *changes]) if changes else "Adopted another plan of this input."
            self.revise(estate, seen, Operation("inputs.adopt", {"sentence": sentence}), run)
            return
        with self.store.writing() as db:
            self.require_current(estate.id, seen)
            db.execute("UPDATE revisions SET plan = ? WHERE id = ?", (run.id, revision.id))

    def rename(self, estate: Estate, name: str) -> None:
        with self.store.writing() as db:
            db.execute("UPDATE estates SET name = ? WHERE id = ?", (name[:200] or estate.name, estate.id))

    def _task(self, operation: Operation, of: Revision | Run | None) -> Task:
        task = Task(Recipe(upload=new_id()), {}, only_checks=True, operation=operation)
        if operation.plan:
            task = replace(task, previous=self.runs.output(operation.plan, RESULT))
        if of is None:
            return task
        recipe = self.store.recipe(of.id) if isinstance(of, Run) else Recipe(upload=of.upload)
        return replace(task, recipe=recipe, files=self.store.inputs(of.id))


def _add_revision(db: sqlite3.Connection, place: Place, operation: Operation, ending: Ending, plan: str | None) -> None:
    revision_id = new_id()
    db.execute(
        "INSERT INTO revisions (id, upload, estate, number, operation, sentence, file, year, currency, plan) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (revision_id, revision_id, *place, operation.name, ending.message, *ending.outline, plan),
    )
    add_files(db, revision_id, {f"{revision_id}/{name}": one for name, one in ending.inputs.items()}, is_input=True)
    add_files(db, revision_id, ending.outputs, is_input=False)
    add_rows(db, revision_id, ending.rows)
