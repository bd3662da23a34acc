"""What each level is worth as a day closes, and a day's best plans against that.

Under a limit on total cycles the values are those of the contract with a *charge* on each withdrawal, in a layer for
each of several charges. A layer also has the withdrawals that are then expected.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from solver.arrays import LANES, Floats, Tiles, Workspace
from solver.basis.program import Basis
from solver.contracts.days import Days
from solver.kernels.calling import address_of
from solver.kernels.day_decisions import decide_days
from solver.kernels.day_moves import LEVELS, PLANS, TERM_ROWS, Room
from solver.kernels.day_paths import list_columns
from solver.kernels.day_plans import solve_day, value_days
from solver.kernels.day_tables import DayTable
from solver.kernels.tables import Program
from solver.nomination.futures import DayPaths
from solver.nomination.levels import DayLevels

WORTHS, MULTIPLIERS, WITHDRAWALS = range(3)  # what is known of the best plan from each level
PRECISION = 2e-4  # of a day's stake
CHARGE_PRECISION = 2e-3  # of the highest charge
HIGHEST_MULTIPLIER = 1000.0  # times the size of a price
ROUGH_PARTS, MOST_ROUGH_LEVELS = 2, 80  # of a usual move, in a step of the rough grid; and of its levels


@cache
def _solver() -> int:
    rows = np.zeros((1, 1))
    tiles = np.zeros((1, 1, 1))
    day = DayTable(rows, np.zeros(1), *[0.0] * (len(DayTable._fields) - 2))
    room = Room(0, rows, rows, rows, rows, tiles, rows, rows, tiles, tiles, rows)
    return address_of(solve_day, day, rows, rows, room)


@dataclass(frozen=True)
class DayValues:
    levels: DayLevels
    basis: Basis
    charges: Floats  # rising from 0; that alone if there is no total
    price_size: float  # a usual price, in money

    @property
    def days(self) -> Days:
        return self.levels.days

    @property
    def rationed(self) -> bool:
        return len(self.charges) > 1

    @cached_property
    def weights(self) -> list[Floats]:
        """By day: [row, column]. The rows are each layer's values by closing level, then under a total its withdrawals.

        The columns are the basis, then the underlying. Training fills all but the last day's.
        """
        parts = 2 if self.rationed else 1
        weights = [np.zeros((len(self.charges), parts, count, self.basis.size + 1)) for count in self.levels.counts[1:]]
        weights[-1][:, 0, :, -1], weights[-1][:, 0, :, 0] = self.days.rules.terminal(self.levels.nodes[-1])
        return [each.reshape(-1, self.basis.size + 1) for each in weights]

    @cached_property
    def tables(self) -> list[DayTable]:
        days = self.days
        limits = np.minimum(days.most_withdrawn + days.rules.rate, days.per_day)
        reserves = days.reserves[days.firsts[1:]] if self.rationed else np.zeros((len(days), 2))
        return [
            DayTable(
                periods=days.periods[days.firsts[day] : days.firsts[day + 1]],
                nodes=self.levels.nodes[day + 1],
                holding=float(holding),
                limit=float(limits[day]),
                reserve=float(reserves[day, 0]),
                free_level=float(reserves[day, 1]),
                rough_floor=float(days.floors.min()),
                rough_step=self._rough_step,
                highest_multiplier=HIGHEST_MULTIPLIER * self.price_size,
                slack=float(days.rules.slack),
                precision=float(PRECISION * self.price_size * limits[day]),
                charge_precision=float(CHARGE_PRECISION * self.charges[-1]),
            )
            for day, holding in enumerate(days.holding)
        ]

    @property
    def _rough_step(self) -> float:
        return float(self.levels.unit or self.days.rules.rate / ROUGH_PARTS)

    @cached_property
    def _rough_levels(self) -> int:
        """There are none if no period's choice of a side can matter. In a deep store it hardly does."""
        count = round(float(self.days.ceilings.max() - self.days.floors.min()) / self._rough_step) + 1
        return 0 if self.days.rules.concave or count > MOST_ROUGH_LEVELS else count

    @cached_property
    def _program(self) -> Program:
        return self.basis.program(np.float64)

    def signals(self, day: int, states: Tiles, work: Workspace) -> Tiles:
        """Of the states in the day's last period."""
        basis = self.basis
        date = int(self.days.firsts[day + 1]) - 1
        spare = work.tiles("spare", 2, basis.spare_rows)
        features = states
        if basis.features:
            features = work.tiles("features", len(states), basis.feature_count)
            basis.features(date, states, spare, features)
        signals = work.tiles("signals", len(states), len(basis.layout.signal_rows))
        basis.signals(date, features, spare, signals)
        return signals

    def columns(self, signals: Tiles, work: Workspace) -> Tiles:
        out = work.tiles("day columns", len(signals), self.basis.size + 1)
        list_columns(self._program, signals, work.tiles("rows", 1, self.basis.layout.rows)[0], out)
        return out

    def closing(self, day: int, states: Tiles, work: Workspace) -> Tiles:
        """Gives the rows of the day's weights, at the states in its last period."""
        weights = self.weights[day]
        columns = self.columns(self.signals(day, states, work), work)
        return np.matmul(weights, columns, out=work.tiles("day closing", len(states), len(weights)))

    def _room(self, day: int, openings: int, rows: int, work: Workspace) -> Room:
        keys = 2 * len(self.tables[day].periods)
        by_key = work.tiles("day keys", 3, keys)
        return Room(
            solver=_solver(),
            terms=work.tiles("day terms", 1, TERM_ROWS)[0],
            quotes=by_key[0],
            keys=by_key[1],
            sides=work.tiles("day sides", 1, keys // 2)[0],
            rough=work.tiles("day rough", keys // 2 + 2, self._rough_levels),
            targets=by_key[2],
            slopes=work.tiles("day slopes", 1, len(self.tables[day].nodes))[0],
            plans=work.tiles("day plans", PLANS * openings, rows),
            charged=work.tiles("day charged", PLANS, rows),
            layers=work.tiles("day layers", 1, len(self.charges))[0],
        )

    def decide(self, day: int, paths: DayPaths, standings: Tiles, work: Workspace) -> tuple[Tiles, Tiles]:
        """Gives the policy's plans, and the closing values that they were made on. Both arrays are reused."""
        table = self.tables[day]
        tiles = len(paths.last)
        rows = LEVELS + len(table.periods)
        out = work.tiles("day decided", tiles, rows), work.tiles("day weighed", tiles, len(table.nodes))
        layers = self.closing(day, paths.last, work)
        decide_days(table, self.charges, paths.prices, layers, standings, self._room(day, 1, rows, work), out)
        return out

    def at_levels(self, day: int, prices: Floats, closing: Tiles, charges: Floats, work: Workspace) -> Floats:
        """[tile, (WORTHS, MULTIPLIERS, WITHDRAWALS), opening level, lane]: of the best plans. The array is reused."""
        table = self.tables[day]
        nodes = self.levels.nodes[day]
        openings = work.tiles("day openings", 1, len(nodes))[0]
        openings[:] = nodes[:, None]
        out = work.tiles("day worths", len(closing), 3 * len(nodes))
        room = self._room(day, len(nodes), LEVELS + len(table.periods), work)
        value_days(table, prices, closing, charges, openings, room, out)
        return out.reshape(len(closing), 3, len(nodes), LANES)
