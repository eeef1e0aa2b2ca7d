"""Lines on standard error that show what long work is doing."""

import sys
import time
from collections.abc import Callable

_SECONDS_BETWEEN_LINES = 2.0


class ProgressLines:
    """A line every few seconds, once the work takes that long: the stage, and the best plan, bound and gap so far."""

    def __init__(self) -> None:
        self.begun = time.monotonic()
        self._last = self.begun
        self._stage = ""
        self._stage_begun = self.begun
        self._has_given_the_hint = False

    def stage(self, stage: str, done: int, total: int, unit: str) -> None:
        """A `Listener`."""
        if stage != self._stage:
            self._stage = stage
            self._stage_begun = time.monotonic()
        # A stage that counts its items will speak again, so one that is over in a moment is never shown.
        is_too_young = total and time.monotonic() - self._stage_begun < _SECONDS_BETWEEN_LINES / 10
        if self._is_due() and not is_too_young:
            count = f", {done:,} of {total:,} {unit}" if total else f", {done:,} {unit}" if done else ""
            self._print(stage + count)

    def figures(self, cost: float | None, bound: float) -> None:
        """A `Watcher`."""
        if self._is_due():
            best = "no plan yet" if cost is None else f"best {cost:,.0f}"
            gap = f", gap {max(0.0, cost - bound) / abs(cost):.3%}" if cost else ""
            self._print_with_a_hint(f"{best}, bound {bound:,.0f}{gap}")

    def watcher_for(self, objective: str) -> Callable[[float | None, float], None]:
        """Under an objective of condition, the figures are that objective's value and its bound."""
        from planner.options import CONDITION_OBJECTIVES
        from planner.report.wording.network import search_in_words

        def values(value: float | None, bound: float) -> None:
            if self._is_due():
                self._print_with_a_hint(search_in_words(objective, value, bound))

        return values if objective in CONDITION_OBJECTIVES else self.figures

    def _print_with_a_hint(self, text: str) -> None:
        self._print(text if self._has_given_the_hint else f"{text} (Ctrl-C gives the best so far)")
        self._has_given_the_hint = True

    def _is_due(self) -> bool:
        return time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES

    def _print(self, text: str) -> None:
        self._last = time.monotonic()
        print(f"{self._last - self.begun:4.0f} s: {text}", file=sys.stderr)
