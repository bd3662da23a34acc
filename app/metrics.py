"""Prometheus metrics. The figures live in Redis, so every API process gives the same ones, for all workers."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from hrr_wire.records import Status
from worker.store import Census

_POWERS = range(27)  # of two, in milliseconds: up to 19 hours


class _Snapshot(Collector):
    def __init__(self, census: Census) -> None:
        self._census = census

    def collect(self) -> Iterator[Metric]:
        counts, workers, counters, use = self._census
        yield GaugeMetricFamily("hrr_queue_depth", "Jobs waiting for a worker.", counts.queued)
        yield GaugeMetricFamily("hrr_jobs_running", "Jobs being priced.", counts.running)
        yield GaugeMetricFamily("hrr_workers", "Live, warm workers.", len(workers))
        yield GaugeMetricFamily("hrr_store_used_bytes", "Memory that the store uses.", use.used_bytes)
        yield GaugeMetricFamily("hrr_store_reserved_bytes", "Set aside for the results to come.", use.reserved_bytes)
        if use.limit_bytes and use.fraction is not None:
            yield GaugeMetricFamily("hrr_store_limit_bytes", "The store's maxmemory.", use.limit_bytes)
            yield GaugeMetricFamily("hrr_store_use_ratio", "Used and reserved bytes over the limit.", use.fraction)
        yield CounterMetricFamily("hrr_jobs_accepted", "Jobs accepted.", counters.get("accepted", 0))
        yield CounterMetricFamily("hrr_attempts_lost", "Attempts whose worker was lost.", counters.get("lost", 0))
        ended = CounterMetricFamily("hrr_jobs_ended", "Jobs ended, by outcome.", labels=["status"])
        for status in Status:
            if status.ended:
                ended.add_metric([status.value], counters.get(f"ended:{status}", 0))
        yield ended
        yield self._histogram("wait", "From acceptance to the first start.")
        yield self._histogram("run", "From the last start to the result or the failure.")

    def _histogram(self, name: str, meaning: str) -> Metric:
        counters = self._census.counters
        within = accumulate(counters.get(f"{name}:{power}", 0) for power in _POWERS)
        buckets = [(str(2**power / 1000), count) for power, count in zip(_POWERS, within, strict=True)]
        total = sum(count for key, count in counters.items() if key.startswith(f"{name}:") and key != f"{name}:sum")
        seconds = counters.get(f"{name}:sum", 0) / 1000
        return HistogramMetricFamily(f"hrr_job_{name}_seconds", meaning, [*buckets, ("+Inf", total)], seconds)


def exposition(census: Census) -> bytes:
    return generate_latest(_Snapshot(census))
