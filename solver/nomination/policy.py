"""The trained policy: a day's whole plan, from where the contract stands and from that day's prices."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run, Tiles, Workspace, as_tiles
from solver.contracts.days import Days
from solver.kernels import day_tables
from solver.kernels.day_decisions import LATEST_CHARGE, LEFT, POSITION, STANDING_ROWS
from solver.kernels.day_moves import CHARGE, CLOSING, LEVELS, WITHDRAWN
from solver.kernels.tables import HOLDING
from solver.models.base import Model
from solver.models.paths import PathSource
from solver.nomination.costs import DayCosts
from solver.nomination.futures import DayPaths
from solver.nomination.levels import DayLevels
from solver.nomination.values import DayValues


class WalkedDay(NamedTuple):
    """A day with its plans. Each figure is [date, tile, lane]."""

    days: Days
    dates: range
    states: Run
    underlyings: Floats
    opening: Floats  # the position
    closing: Floats
    standings: Tiles  # as the next day opens
    withdrawn: Floats  # [tile, lane]: from today until this day opens
    closing_values: Tiles  # by level: those that the plans were made on

    def _by_date(self, figures: Floats) -> Floats:
        return figures[self.dates.start : self.dates.stop, None, None]

    @property
    def _moves(self) -> Floats:
        moves = self.closing - self._by_date(self.days.moves.kept) * self.opening
        return np.where(abs(moves) > self.days.rules.slack / 16, moves, 0.0)

    @property
    def volumes(self) -> Floats:
        return self._moves + self._by_date(self.days.moves.forced)

    def levels(self) -> Floats:
        """After each period, in the desk's words."""
        return self.closing + self._by_date(self.days.rules.level_offsets[1:])

    def remembered(self) -> dict[str, Floats]:
        if self.days.cycles is None:
            return {}
        withdrawn = self.withdrawn + np.maximum(-self._moves, 0).cumsum(axis=0)
        return {"cycles": self.days.cycles.used + withdrawn / self.days.cycles.volume}

    def flows(self) -> tuple[Floats, Floats]:
        """Gives the cash, and its slope in the underlying. The last date's includes the settlement."""
        rules = self.days.rules
        volumes = self.volumes
        per_price, fixed = (
            volumes * np.where(volumes < 0, self._by_date(down), self._by_date(up))
            for down, up in zip(rules.cash.down, rules.cash.up, strict=True)
        )
        fixed -= self._by_date(rules.cash.table[:, HOLDING]) * self.opening
        if self.dates.stop == rules.dates:
            sold, due = rules.terminal(self.closing[-1])
            per_price[-1] += sold
            fixed[-1] += due
        return per_price * self.underlyings + fixed, per_price


@dataclass(frozen=True)
class DayPolicy:
    """It is trained once and never changes. All room to work in is the caller's, so threads may share it."""

    values: DayValues
    model: Model  # it says what the underlying of a state is
    first_charge: float  # under which the expected withdrawals are the total
    costs: DayCosts

    @property
    def lattice(self) -> DayLevels:
        return self.values.levels

    @property
    def path_cost(self) -> float:
        """In nominal nanoseconds."""
        return self.costs.policy_cost(0)

    @property
    def remembers(self) -> list[str]:
        """The names of what a profile shows besides the level."""
        return ["cycles"] if self.values.days.cycles else []

    @property
    def _left_today(self) -> float:
        """Without a total, what is left only counts the withdrawals."""
        return self.values.days.total if self.values.rationed else 0.0

    def start(self, tiles: int, work: Workspace) -> Tiles:
        """Gives the standing of every path today."""
        days = self.values.days
        standings = np.zeros((tiles, STANDING_ROWS, work.lanes))
        standings[:, POSITION] = days.floors[0]
        standings[:, LEFT] = self._left_today
        standings[:, LATEST_CHARGE] = self.first_charge
        return standings

    def moved_on(self, standings: Tiles, plans: Tiles) -> Tiles:
        """Gives the standings after a day of these plans."""
        after = np.empty_like(standings)
        after[:, POSITION] = plans[:, CLOSING]
        after[:, LEFT] = standings[:, LEFT] - plans[:, WITHDRAWN]
        after[:, LATEST_CHARGE] = plans[:, CHARGE]
        return after

    def nominate(self, day: int, standings: Tiles, states: Run, paths: DayPaths, work: Workspace) -> WalkedDay:
        """Weighs the day's prices against the closing values in the paths' last states."""
        days = self.values.days
        dates = days.dates(day)
        plans, closing_values = self.values.decide(day, paths, standings, work)
        kept = days.periods[dates.start : dates.stop, day_tables.KEPT, None, None]
        ends = (each[dates.start + 1 : dates.stop + 1, None, None] for each in (days.floors, days.ceilings))
        closing = np.clip(plans[:, LEVELS:].swapaxes(0, 1) * kept, *ends)  # It moves by rounding alone.
        opening = np.concatenate([standings[None, :, POSITION], closing[:-1]])
        after = self.moved_on(standings, plans)
        withdrawn = self._left_today - standings[:, LEFT]
        return WalkedDay(days, dates, states, paths.prices, opening, closing, after, withdrawn, closing_values)

    def nominate_one(
        self, day: int, standings: Tiles, underlyings: Floats, state: Floats, work: Workspace
    ) -> WalkedDay:
        """Gives the plan at these underlyings, for a day that ends in this `state` [row]. Every lane has the same."""
        paths = DayPaths(as_tiles(underlyings[:, None]).swapaxes(0, 1).copy(), as_tiles(state[:, None]))
        return self.nominate(day, standings, paths.last[None], paths, work)

    def walk_the_curve(self, work: Workspace) -> Iterator[WalkedDay]:
        """Follows the expected prices. Each day ends in the state that is typical for its last one."""
        days = self.values.days
        expected = self.model.expected / self.model.units
        standings = self.start(1, work)
        for day in range(len(days)):
            dates = days.dates(day)
            prices = expected[dates.start : dates.stop]
            walked = self.nominate_one(day, standings, prices, self.model.states_at(dates[-1], prices[-1:])[:, 0], work)
            standings = walked.standings
            yield walked

    def walk(self, paths: PathSource, work: Workspace) -> Iterator[WalkedDay]:
        """Follows the paths from today, a day at a time. Each day's arrays are reused for the next."""
        days = self.values.days
        runs = [days.dates(day) for day in range(len(days))]
        standings = self.start(paths.tiles, work)
        for day, states in enumerate(paths.states(runs)):
            walked = self.nominate(day, standings, states, DayPaths.of(self.model, runs[day], states, work), work)
            standings = walked.standings
            yield walked
