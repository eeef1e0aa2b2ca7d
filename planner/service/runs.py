"""All that the API and the pages can do with runs."""

import json
import secrets
import shutil
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from plotly.offline import get_plotlyjs

from planner.errors import Problem
from planner.optimisation.workers.cluster import Cluster
from planner.service.limits import MOST_SECONDS_TO_CHECK, STOPPING, Caps, Refusal
from planner.service.running.cluster import run_on_a_cluster
from planner.service.running.isolation import Supervisor, run_alone
from planner.service.running.runner import Runner
from planner.service.schemas import Changes, Input, Run, RunRequest, Upload
from planner.service.store import Idempotency, Place, Store
from planner.service.tasks import CHART_LIBRARY, INLINE, RESULT, SAME_AS_THE_RESULT, Ending, Recipe, Task, compressed
from planner.service.uploads import unpacked

_NO_KEY = Idempotency()


class Runs:
    def __init__(self, folder: Path, caps: Caps, workers: int, most_queued: int, cluster: Cluster | None) -> None:
        self.store = Store(folder)
        self._caps = caps
        self._most_queued = most_queued
        self._cluster = cluster
        self._workers = workers
        self._checks = threading.Semaphore(workers)
        self._scratch = folder.absolute() / "planner-scratch"
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._runner = Runner(self.store, self._execute, workers)

    def start(self) -> None:
        self._runner.start()
        threading.Thread(target=self._warm_up, daemon=True).start()

    def halt(self) -> None:
        """The runs and the checks in hand are abandoned. A signal handler may call it."""
        self._runner.is_halted = True

    def close(self) -> None:
        self._runner.close()
        # Each check must have removed its files before the folder's lock goes.
        for _ in range(self._workers):
            self._checks.acquire()
        self._checks.release(self._workers)
        self.store.close()

    def upload(self, given: Iterable[tuple[str, bytes]]) -> Upload:
        upload_id = new_id()
        files = unpacked(upload_id, given)
        self.store.add_upload(upload_id, files)
        return Upload(id=upload_id, files=[name.partition("/")[2] for name in files])

    def check(self, request: Input) -> Ending:
        task = self._task_for(request)
        # The checks for `plan` refuse some valid instances, and those for `assess` refuse none.
        task.recipe.command = "assess"
        return self._checked(task)

    def submit(self, request: RunRequest, idempotency: Idempotency = _NO_KEY) -> Run:
        """The input is checked first. Once this returns, the run is on the disk."""
        if earlier := self._admit(idempotency):
            return self.status(earlier)
        self._check_options(request)
        task = self._task_for(request)
        recipe = task.recipe.model_copy(
            update={key: getattr(request, key) for key in ("command", "options", "schedule", "sweep")}
        )
        if request.options.budget is not None:
            # As a change, it also holds in the runs that are made from this one.
            recipe.changes = [*recipe.changes, Changes(budget=request.options.budget)]
        return self.queue(Task(recipe, task.files), request.name, request.run, None, idempotency)

    def queue(
        self, task: Task, name: str, base: str | None, place: Place | None, idempotency: Idempotency = _NO_KEY
    ) -> Run:
        recipe = task.recipe
        if (recipe.options.time_limit or 0) > self._caps.seconds:
            message = f"is over this server's cap of {self._caps.seconds:,g} seconds. Give a shorter limit."
            raise Refusal(422, Problem(message, field="options.time_limit"))
        checked = self._checked(replace(task, only_checks=True))
        name = (name.strip() or checked.instance_name or recipe.command.capitalize())[:200]
        packed = compressed(task.files)
        with self.store.writing():
            # A twin of this request may have been accepted while this one was checked.
            if not (run_id := self._admit(idempotency)):
                run_id = new_id()
                self.store.add_run(run_id, name, base, recipe, packed, idempotency, place)
        self._runner.wake()
        return self.status(run_id)

    def status(self, run_id: str) -> Run:
        return self._with_progress(self.store.run(run_id))

    def listed(self, limit: int, offset: int) -> list[Run]:
        return list(map(self._with_progress, self.store.runs(limit, offset)))

    def stop(self, run_id: str) -> Run:
        self._runner.stop(run_id)
        return self.status(run_id)

    def operate(self, task: Task, *, revises: bool = False) -> Ending:
        """An operation may take as long as a run, since it can move a whole estate on."""
        return self._checked(replace(task, revises=revises), max(MOST_SECONDS_TO_CHECK, self._caps.seconds))

    def delete(self, run_id: str, *, keeps_the_estate: bool = False) -> None:
        self.store.delete(run_id, keeps_the_estate=keeps_the_estate)
        self._runner.abandon(run_id)

    def delete_estate(self, estate_id: str) -> None:
        for run_id in self.store.delete_estate(estate_id):
            self._runner.abandon(run_id)

    def output(self, run_id: str, name: str) -> bytes:
        run = self.store.run(run_id)
        if run.state == "failed":
            raise Refusal(409, f"The run failed, and has no result. {run.message}")
        if run.state != "done":
            raise Refusal(409, f"The run is {run.state}, and has no result yet. Wait until its state is done.")
        if (content := self.store.output(run_id, name)) is None:
            raise Refusal(404, "The run has no such file. Take a name from its `files`.")
        if name.endswith(".html"):
            return content.replace(CHART_LIBRARY, f"<script>{get_plotlyjs()}</script>".encode(), 1)
        return self.output(run_id, RESULT) if content == SAME_AS_THE_RESULT else content

    def instance(self, run_id: str) -> bytes:
        """It is made again from the run's files, so a run of any state or age has one."""
        task = Task(self.store.recipe(run_id), self.store.inputs(run_id), only_checks=True, gives_the_instance=True)
        return self._checked(task).outputs[RESULT]

    def file(self, run_id: str, name: str) -> bytes:
        """The outputs whose names start with a point are the service's own."""
        return self.output(run_id, "" if name.startswith(".") else name)

    def _with_progress(self, run: Run) -> Run:
        return run.model_copy(update=vars(self._runner.progress_of(run.id))) if run.state == "running" else run

    def _admit(self, idempotency: Idempotency) -> str | None:
        """The id of the run that the request has made already. Otherwise the queue must have room."""
        earlier = self.store.repeated(idempotency)
        if not earlier and self.store.count("queued") >= self._most_queued:
            raise Refusal(429, f"The queue is full, with {self._most_queued:,} runs. Try again when some have ended.")
        return earlier

    def _check_options(self, request: RunRequest) -> None:
        problems = []
        for key, command in (("schedule", "evaluate"), ("sweep", "sweep")):
            if getattr(request, key) is None and request.command == command:
                problems.append(Problem(f"is missing. The command `{command}` needs it.", field=key))
            elif getattr(request, key) is not None and request.command != command:
                problems.append(Problem(f"is for the command `{command}`. Set `command`, or remove it.", field=key))
        if None not in (request.options.budget, request.changes.budget):
            problems.append(Problem("is given beside `changes.budget`. Keep one of the two.", field="options.budget"))
        if request.options.adaptive and request.command != "plan":
            problems.append(Problem("is for the command `plan`. Remove it.", field="options.adaptive"))
        if problems:
            raise Refusal(422, *problems)

    def _task_for(self, request: Input) -> Task:
        if sum(source is not None for source in (request.instance, request.upload, request.run)) != 1:
            raise Refusal(422, Problem("give exactly one of `instance`, `upload` and `run`.", field="instance"))
        if request.run:
            base = self.store.recipe(request.run)
            recipe = Recipe(upload=base.upload, changes=base.changes, origin=base.origin or request.run)
            files = self.store.inputs(request.run)
        elif request.upload:
            recipe = Recipe(upload=request.upload)
            files = self.store.upload(request.upload)
        else:
            recipe = Recipe(upload=INLINE)
            # A number with a decimal point is kept as it was written, since the id 1.10 is not 1.1.
            files = {f"{INLINE}/instance.json": json.dumps(request.instance, default=str).encode()}
        if request.changes != Changes():
            recipe.changes = [*recipe.changes, request.changes]
        if survey := request.changes.survey:
            files |= self.store.upload(survey.upload)
        return Task(recipe, files, only_checks=True)

    def _checked(self, task: Task, seconds: float = MOST_SECONDS_TO_CHECK) -> Ending:
        """Even reading an input can take much time or memory, so that too is done in a process of its own."""
        caps = Caps(seconds, self._caps.megabytes)
        runner = self._runner
        ending = None
        with self._checks:
            if not runner.is_halted:
                ending = run_alone(task, caps, lambda _: "abandon" if runner.is_halted else "go on", self._scratch)
        if not ending or runner.is_halted:
            raise Refusal(503, STOPPING)
        if ending.problems:
            raise Refusal(ending.http_status, *ending.problems)
        return ending

    def _execute(self, task: Task, supervisor: Supervisor) -> Ending | None:
        if self._cluster:
            return run_on_a_cluster(self._cluster, task, self._caps, supervisor)
        runs_at_once = min(self._workers, max(1, self.store.count("running") + self.store.count("queued")))
        return run_alone(task, self._caps, supervisor, self._scratch, runs_at_once)

    def _warm_up(self) -> None:
        """The first task waits for planner's imports. This one spares the first user that wait."""
        with suppress(Refusal):
            self.check(Input(instance={}))


def new_id() -> str:
    return secrets.token_hex(8)
