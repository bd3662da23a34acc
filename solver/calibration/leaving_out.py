"""Takes the days that a calibration's `except` names out of its histories."""

from collections.abc import Mapping
from datetime import date
from typing import TypeVar

import numpy as np

from hrr_wire.calibration import CalibrationRequest
from solver.arrays import Flags, Ints
from solver.market.curves import in_brief, read_period

Value = TypeVar("Value")


class LeftOut:
    def __init__(self, request: CalibrationRequest) -> None:
        self._periods = {key: read_period(key, f"/except/{index}") for index, key in enumerate(request.except_ or ())}
        self._used: set[str] = set()

    def keeps(self, ordinals: Ints) -> Flags:
        kept = np.ones(len(ordinals), dtype=bool)
        for key, (first, last) in self._periods.items():
            inside = (first.toordinal() <= ordinals) & (ordinals <= last.toordinal())
            if inside.any():
                self._used.add(key)
            kept &= ~inside
        return kept

    def kept(self, history: Mapping[date, Value]) -> Mapping[date, Value]:
        if not self._periods:
            return history
        flags = self.keeps(np.array([day.toordinal() for day in history], dtype=np.int64))
        return {day: value for (day, value), is_kept in zip(history.items(), flags, strict=True) if is_kept}

    @property
    def warnings(self) -> list[str]:
        """Names what was in none of the histories that have been through `keeps`."""
        unused = [key for key in self._periods if key not in self._used]
        return [f"In except, {in_brief(unused)} left nothing out, being on no day of the data."] if unused else []
