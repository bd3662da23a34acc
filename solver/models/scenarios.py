"""The desk's own paths. The state's rows are the price, the factors given, and the path's number."""

import numpy as np

from hrr_wire import Scenarios, SolverError
from hrr_wire.errors import invalid
from solver.arrays import Floats, Tiles
from solver.contracts.rules import Rules
from solver.kernels.stages import Stage
from solver.kernels.steps import step_scenarios
from solver.market.timeline import Timeline
from solver.models.base import Model, Setting
from solver.models.description import Views
from solver.models.process import SURVEY, TRAINING, Block


class ScenarioModel(Model):
    cost = 2.0
    warnings = (
        "There is no upper bound: the dual bound needs new samples one step on from each path, and scenarios cannot "
        "be resampled. The price is the value of a policy trained on some of the paths, on the others.",
    )

    def __init__(self, spec: Scenarios, setting: Setting) -> None:
        timeline, _, method = setting
        self.timeline = timeline
        paths = _read(spec, timeline)  # [path, date, row]
        self.expected = paths[:, :, 0].mean(axis=0)
        self.units = np.full(len(timeline), float(abs(paths[:, :, 0]).mean()) or 1.0)
        paths[:, :, 0] /= self.units
        paths[:, :, 1:] -= paths[:, :, 1:].mean(axis=(0, 1))
        self.positive = bool(paths[:, :, 0].min() > 0)
        self.deviations = paths[:, :, 0].std(axis=0)
        self.today = np.append(paths[:, 0].mean(axis=0), 0)
        self.variables = np.arange(paths.shape[2])
        # Shuffled, because desks often send their paths sorted.
        order = np.random.default_rng(method.seed).permutation(len(paths))
        self.step = Stage(step_scenarios, paths[order].transpose(1, 0, 2))
        training = method.training_paths or (
            len(paths) - method.pricing_paths if method.pricing_paths else len(paths) // 2
        )
        self.paths = training, method.pricing_paths or len(paths) - training
        if min(self.paths) < 2 or sum(self.paths) > len(paths):
            name = "training_paths" if method.training_paths else "pricing_paths"
            detail = f"{name} is too large: training and pricing share {len(paths):,} scenarios, at least 2 each"
            raise invalid(f"/method/{name}", detail)

    def start(self, block: Block) -> Tiles:
        assert self.paths is not None
        state = super().start(block)
        training, pricing = self.paths
        every = self.step.by_date.shape[1]
        first, count = (0, training) if block.stream.purpose in (TRAINING, SURVEY) else (every - pricing, pricing)
        numbers = np.arange(block.tiles.start * block.work.lanes, block.tiles.stop * block.work.lanes)
        state[:, -1] = first + numbers.reshape(len(state), -1) % count
        return state

    def forwards(self, date: int, state: Tiles) -> Tiles:
        raise SolverError("scenarios have no forward curves")

    def states_at(self, date: int, underlyings: Floats) -> Floats:
        """The factors' regression on the price."""
        means = self.step.by_date[date].mean(axis=0)
        centred = self.step.by_date[date] - means
        slopes = centred[:, 0] @ centred / max(centred[:, 0] @ centred[:, 0], 1e-300)
        states = means[:, None] + np.outer(slopes, underlyings - means[0])
        return np.vstack([underlyings, states[1:], 0 * underlyings])

    def views(self, rules: Rules) -> Views:
        count = len(self.variables)
        rows = np.eye(count + 1)[None, :count]
        return Views(rows, (1.0, 1.0, 1.0, *[2.0] * count)[: count - 1], rows[:, :0], rows[:, :0])


def _read(spec: Scenarios, timeline: Timeline) -> Floats:
    dates = len(spec.prices[0])
    timeline.check_length(dates, "each row of prices", "/model/prices/0")
    for path, row in enumerate(spec.prices):
        if len(row) != dates:
            raise invalid(
                f"/model/prices/{path}", f"this row of prices has {len(row)} values, but the first has {dates}"
            )
    paths = np.array(spec.prices, dtype=float)[:, :, None]
    if spec.factors is not None:
        if len(spec.factors) != len(paths):
            raise invalid("/model/factors", f"factors has {len(spec.factors):,} paths, but prices has {len(paths):,}")
        count = len(spec.factors[0][0])
        for path, rows in enumerate(spec.factors):
            if len(rows) != dates or any(len(row) != count for row in rows):
                raise invalid(f"/model/factors/{path}", f"each path of factors needs {dates} dates of {count} values")
        paths = np.concatenate([paths, np.array(spec.factors, dtype=float)], axis=2)
    return paths[:, -len(timeline) :]
