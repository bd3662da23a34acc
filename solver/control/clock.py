"""A job's time: its limit, where it went, and the progress that is reported."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hrr_wire import Estimate, Progress, Round

REPORT_SECONDS = 0.1


class Clock:
    def __init__(self, limit: float, on_progress: Callable[[Progress], None] | None) -> None:
        self.limit, self._on_progress = limit, on_progress
        self.rounds: list[Round] = []
        self.timings: dict[str, float] = defaultdict(float, training=0.0, bounds=0.0, outputs=0.0)
        self._began, self._reported = time.perf_counter(), -REPORT_SECONDS
        self._phase, self._fraction, self._span = "training", 0.0, (0.0, 0.0)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def left(self) -> float:
        return self.limit - self.elapsed

    @contextmanager
    def phase(self, name: str, share: float) -> Iterator[None]:
        """`share`: of the work that is left, about how much this is."""
        began, self._phase = self.elapsed, name
        self._span = self._fraction, (1 - self._fraction) * share
        self.advance(0)
        try:
            yield
        finally:
            self.timings[name] += self.elapsed - began

    def advance(self, share: float) -> None:
        """Within the phase."""
        self._fraction = max(self._fraction, self._span[0] + self._span[1] * min(share, 1))
        if self.elapsed >= self._reported + REPORT_SECONDS:
            self._report()

    def end_round(self, change: str, lower: Estimate, upper: Estimate | None, final: bool) -> None:
        self.rounds.append(Round(seconds=self.elapsed, change=change, lower=lower, upper=upper, final=final))
        self._report()

    def _report(self) -> None:
        self._reported = self.elapsed
        if self._on_progress:
            self._on_progress(Progress(phase=self._phase, fraction=self._fraction, rounds=self.rounds))
