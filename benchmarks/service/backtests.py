"""A backtest's windows on one-thread workers: two against one."""

from collections.abc import Iterator
from typing import Any

from benchmarks.service.figures import Figure, at_least, scaled
from hrr_pricer import Client
from testkit import simulated
from testkit.harness import COLD_START_SECONDS, Owner, RedisServer, until

WINDOWS = 40


def made_up_study(windows: int) -> dict[str, Any]:
    """A month's cavern in each window, refitted daily on curves that are drawn from its own model."""
    model = {"type": "forward_factors", "factors": [{"speed": 12, "volatility": 0.9}]}
    curves, spot = simulated.curves_and_spot(0, model, simulated.trading_days((windows + 2) / 12), months=2)
    schedule = {"start": "2015-02-01", "end": "2015-02-28"}
    contract = {"type": "storage", "schedule": schedule, "capacity": 5, "max_injection": 1, "max_withdrawal": 1}
    return {
        "request": {"contract": contract, "model": model, "market": {"valuation_date": "2015-01-20"}},
        "spot_history": spot,
        "curve_history": curves,
        "hedge": "static",
        "repeat": {"every_months": 1, "count": windows},
    }


def run(own: Owner, size: float) -> Iterator[Figure]:
    server = own(RedisServer)
    api = own.service(workers=0, REDIS_URL=server.url)
    windows = 2 * scaled(WINDOWS // 2, size)
    seconds = []
    with Client(api.url) as client:
        for workers in (1, 2):
            own.worker(server.url)
            until(lambda wanted=workers: api.metric("hrr_workers") == wanted, COLD_START_SECONDS, "a worker")
            client.backtest(made_up_study(2))  # so that no worker has anything left to load
            ended = client.wait_task(client.submit_backtest(made_up_study(windows)))
            if ended.result is None or ended.result.skipped:
                raise RuntimeError(f"the backtest did not run every window: {ended.error or ended.result.skipped}")
            seconds.append((ended.ended_at - ended.created_at).total_seconds())
    yield Figure(f"{windows} windows on one worker", f"{seconds[0]:.2f} s")
    yield at_least("on two, against one", seconds[0] / seconds[1], 1.8, "x")
