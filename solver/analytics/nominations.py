"""The next day's plan of a contract that is nominated a day ahead."""

import numpy as np

from hrr_wire.outputs import Band, Decision, PlannedPeriod
from solver.analytics.priced import Priced
from solver.kernels.day_decisions import POSITION
from solver.nomination.policy import DayPolicy, WalkedDay


def day_decision(priced: Priced) -> Decision:
    """Gives the plan at the curve's prices, while the later forwards stay where they are."""
    policy: DayPolicy = priced.trained.policy
    expected = priced.problem.model.expected
    work = priced.pool.workspace
    walked = next(policy.walk_the_curve(work))
    volumes = walked.volumes[:, 0, 0] + 0.0
    levels = walked.levels()[:, 0, 0]
    plan = [
        PlannedPeriod(**priced.dated(date), price=expected[date], volume=volumes[date], level=levels[date])
        for date in walked.dates
    ]
    slope = _closing_slope(policy, walked)
    return Decision(
        **priced.dated(0),
        expected_price=expected[0],
        marginal_value=None if slope is None else slope / float(priced.problem.timeline.discounts()[walked.dates[-1]]),
        bands=[Band(price_from=None, price_to=None, volume=volumes[0])],
        triggers=[],
        plan=plan,
    )


def _closing_slope(policy: DayPolicy, walked: WalkedDay) -> float | None:
    """Gives the worth of one more unit of inventory, or of volume still to take. At an edge it is that of the last."""
    nodes = policy.lattice.nodes[1]
    rules = walked.days.rules
    if len(nodes) == 1:
        return None
    toward = 1 if rules.spreads else -1  # A swing's level is the volume taken.
    values = walked.closing_values[0, :, 0]
    cell = int(
        np.clip(nodes.searchsorted(walked.standings[0, POSITION, 0] + 4 * toward * rules.slack), 1, len(nodes) - 1)
    )
    return float(toward * (values[cell] - values[cell - 1]) / (nodes[cell] - nodes[cell - 1])) + 0.0
