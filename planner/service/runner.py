"""The threads that take runs from the store's queue, and see each one to its end."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from planner.service.isolation import Supervisor
from planner.service.limits import Refusal
from planner.service.store import Store
from planner.service.tasks import Ending, Order, Progress, Task, failure, stopped_early

Executor = Callable[[Task, Supervisor], Ending | None]

_SECONDS_BETWEEN_TRIES = 1.0
_SECONDS_TO_STOP = 3.0  # A request to stop waits this long, so that a small run is done when it is answered.


@dataclass
class _Active:
    order: Order = "go on"
    progress: Progress = field(default_factory=Progress)
    ended: threading.Event = field(default_factory=threading.Event)

    def __call__(self, progress: Progress) -> Order:
        self.progress = progress
        return self.order


class Runner:
    def __init__(self, store: Store, execute: Executor, workers: int) -> None:
        self._store = store
        self._execute = execute
        self._active: dict[str, _Active] = {}
        # A run leaves the queue and joins `_active` under this lock, so a request to stop finds it in one of the two.
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(workers)]
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify()

    def progress_of(self, run_id: str) -> Progress:
        return self._active.get(run_id, _Active()).progress

    def stop(self, run_id: str) -> None:
        with self._changed:
            if not (active := self._active.get(run_id)):
                self._store.finish(run_id, stopped_early(), only_if="queued")
                return
            if active.order == "go on":
                active.order = "stop"
        # The mark matters only after a restart, so a full disk must not keep the run from stopping.
        with suppress(Refusal):
            self._store.mark_as_stopping(run_id)
        active.ended.wait(_SECONDS_TO_STOP)

    def abandon(self, run_id: str) -> None:
        with self._changed:
            if active := self._active.get(run_id):
                active.order = "abandon"

    def close(self) -> None:
        """The runs in hand stay marked as running, so the next server starts them again."""
        with self._changed:
            self._closing.set()
            for active in self._active.values():
                active.order = "abandon"
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(timeout=10)

    def _work(self) -> None:
        while run_id := self._next():
            active = self._active[run_id]
            try:
                if ending := self._ending_of(run_id, active):
                    self._save(run_id, ending, active)
            except Exception as error:  # No fault may end this thread, or leave a run with no end.
                logging.getLogger(__name__).exception("Run %s failed.", run_id)
                self._save(run_id, failure(f"This is a fault in planner: {type(error).__name__}: {error}"), active)
            finally:
                del self._active[run_id]
                active.ended.set()

    def _next(self) -> str | None:
        with self._changed:
            while not self._closing.is_set():
                # On a full disk the queue waits.
                with suppress(Refusal):
                    if run_id := self._store.take_next():
                        self._active[run_id] = _Active()
                        return run_id
                self._changed.wait(_SECONDS_BETWEEN_TRIES)
        return None

    def _ending_of(self, run_id: str, active: _Active) -> Ending | None:
        try:
            if self._store.is_stopping(run_id):
                return stopped_early()
            task = Task(self._store.recipe(run_id), self._store.inputs(run_id))
        except Refusal:  # It has just been deleted.
            return None
        return self._execute(task, active)

    def _save(self, run_id: str, ending: Ending, active: _Active) -> None:
        """On a full disk the result stays in memory until there is room."""
        while True:
            try:
                self._store.finish(run_id, ending, only_if="running")
                return
            except Refusal as refusal:
                message = f"The run has ended, and waits to be saved. {refusal.problems[0]}"
                if active(Progress(message, ending.total_cost, ending.lower_bound)) == "abandon":
                    return
                self._closing.wait(_SECONDS_BETWEEN_TRIES)
