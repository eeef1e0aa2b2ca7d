"""The threads that take runs from the store's queue, and see each one to its end."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from planner.service.limits import Refusal
from planner.service.running.isolation import Supervisor
from planner.service.running.relatives import with_known_plans
from planner.service.store import Store
from planner.service.tasks import Ending, Order, Progress, Task, fault, refused, stopped_early

Executor = Callable[[Task, Supervisor], Ending | None]

_SECONDS_BETWEEN_TRIES = 1.0
_SECONDS_TO_STOP = 3.0  # A request to stop waits this long, so that a small run is done when it is answered.


@dataclass
class _Active:
    is_halted: Callable[[], bool]
    order: Order = "go on"
    progress: Progress = field(default_factory=Progress)
    ended: threading.Event = field(default_factory=threading.Event)

    def __call__(self, progress: Progress) -> Order:
        self.progress = progress
        return "abandon" if self.is_halted() else self.order


class Runner:
    def __init__(self, store: Store, execute: Executor, workers: int) -> None:
        self._store = store
        self._execute = execute
        self._active: dict[str, _Active] = {}
        # A run leaves the queue and joins `_active` under this lock, so a request to stop finds it in one of the two.
        self._changed = threading.Condition()
        # A signal handler sets this, so it must need no lock. From then on, no run begins and none fails.
        self.is_halted = False
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(workers)]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify()

    def progress_of(self, run_id: str) -> Progress:
        return active.progress if (active := self._active.get(run_id)) else Progress()

    def stop(self, run_id: str) -> None:
        """The order is not stored. The best plan so far dies with the server, so the next one must search again."""
        with self._changed:
            if not (active := self._active.get(run_id)):
                self._store.finish(run_id, stopped_early(), only_if="queued")
                return
            if active.order == "go on":
                active.order = "stop"
        active.ended.wait(_SECONDS_TO_STOP)

    def abandon(self, run_id: str) -> None:
        with self._changed:
            if active := self._active.get(run_id):
                active.order = "abandon"

    def close(self) -> None:
        """The runs in hand stay marked as running, so the next server starts them again."""
        with self._changed:
            self.is_halted = True
            self._changed.notify_all()
        for thread in self._threads:
            if thread.is_alive():
                thread.join(timeout=10)

    def _work(self) -> None:
        while run_id := self._next():
            active = self._active[run_id]
            try:
                if ending := self._ending_of(run_id, active):
                    self._save(run_id, ending, active)
            except Exception as error:  # No fault may end this thread, or leave a run with no end.
                logging.getLogger(__name__).exception("Run %s failed.", run_id)
                self._save(run_id, fault(error), active)
            finally:
                del self._active[run_id]
                active.ended.set()

    def _next(self) -> str | None:
        with self._changed:
            while not self.is_halted:
                # On a full disk the queue waits.
                with suppress(Refusal):
                    if run_id := self._store.take_next():
                        self._active[run_id] = _Active(lambda: self.is_halted)
                        return run_id
                self._changed.wait(_SECONDS_BETWEEN_TRIES)
        return None

    def _ending_of(self, run_id: str, active: _Active) -> Ending | None:
        try:
            task = Task(self._store.recipe(run_id), self._store.inputs(run_id))
            task = with_known_plans(task, run_id, self._store)
        except Refusal as refusal:
            return refused(refusal)
        # A lack of room is no fault of the run, so the run waits.
        while (ending := self._execute(task, active)) and ending.http_status == 507:
            order = active(Progress(f"The run waits for room. {ending.problems[0]}"))
            if order != "go on":
                return stopped_early() if order == "stop" else None
            time.sleep(_SECONDS_BETWEEN_TRIES)
        return ending

    def _save(self, run_id: str, ending: Ending, active: _Active) -> None:
        """On a full disk the result stays in memory until there is room."""
        while not (ending.problems and self.is_halted):
            try:
                self._store.finish(run_id, ending, only_if="running")
                return
            except Refusal as refusal:
                message = f"The run has ended, and waits to be saved. {refusal.problems[0]}"
                if active(Progress(message, ending.total_cost, ending.lower_bound)) == "abandon":
                    return
                time.sleep(_SECONDS_BETWEEN_TRIES)
