"""Whether the store has room for a job and its result, in memory and on the embedded server's disk."""

import shutil
from pathlib import Path

from hrr_wire import PriceRequest
from hrr_wire.records import StoreUse

NEARLY_FULL = 0.8
MAKING_ROOM = "Delete ended jobs or batches, shorten HRR_RETENTION_DAYS, or give the store more memory."

RECORD_BYTES = 2_000  # of a job's hash and its entries in the indexes
SMALLEST_RESULT_BYTES = 4_000  # of a packed result without outputs, with its summary and its rounds
ANSWER_BYTES = 500  # of a part's packed answer, apart from its numbers
BYTES_PER_NUMBER = 11  # Seventeen random digits pack into nine, and the server's allocator rounds up.
HOLDING_BYTES = 2**20  # With less than this free on its disk, the embedded server is kept from writing.

# The numbers in an output, as a fixed count and a count for each date. A date may have a month to itself.
_NUMBERS = {
    "intrinsic": (0, 3),
    "rolling_intrinsic": (2, 0),
    "foresight": (2, 0),
    "deltas": (0, 3),
    "daily_deltas": (0, 3),
    "greeks": (200, 0),
    "decision": (600, 0),
    "triggers": (0, 7),
    "profile": (0, 20),
    "distribution": (500, 0),
}
_BY_ASSET = ("deltas", "daily_deltas", "greeks")
_NUMBERS_PER_ASSET = 8


class NoRoom(Exception):
    """The message is for the caller."""


class StoreFull(NoRoom):
    def __init__(self, use: StoreUse, needed: int) -> None:
        left = max(0, (use.limit_bytes or 0) - use.used_bytes - use.reserved_bytes)
        super().__init__(
            f"The job store has {_size(left)} left of {_size(use.limit_bytes or 0)}, "
            f"and this needs {_size(needed)} with its results. {MAKING_ROOM}"
        )


class DiskFull(NoRoom):
    def __init__(self, free: float, needed: int) -> None:
        super().__init__(
            f"The job store's disk is full: it has {_size(free)} free, and needs {_size(needed)}. "
            "Make room on it, and the service goes on by itself."
        )


def result_bytes(request: PriceRequest) -> int:
    """An estimate, on the high side, of the memory that the stored result of a checked request will take."""
    if not request.outputs:
        return SMALLEST_RESULT_BYTES
    from solver.market.timeline import build_timeline  # It loads numpy, which the supervisor does without.

    dates = len(build_timeline(request.contract.schedule, request.market).deliveries)
    spot = getattr(request.model, "spot", None)
    assets = len(spot) if isinstance(spot, tuple) else getattr(request.model, "assets", None) or 1
    numbers = 0
    for output in set(request.outputs):
        fixed, per_date = _NUMBERS.get(output, _NUMBERS["deltas"])
        numbers += fixed + per_date * dates + (_NUMBERS_PER_ASSET * assets if output in _BY_ASSET else 0)
    return SMALLEST_RESULT_BYTES + BYTES_PER_NUMBER * numbers


def task_bytes(result_numbers: int, parts: int) -> int:
    """The same for a task. Its parts' answers are kept until they have been combined."""
    result = SMALLEST_RESULT_BYTES + BYTES_PER_NUMBER * result_numbers
    return 2 * result + ANSWER_BYTES * parts if parts else result


def store_use(used: int, reserved: int, limit: int) -> StoreUse:
    fraction = (used + reserved) / limit if limit else None
    return StoreUse(
        used_bytes=used,
        reserved_bytes=reserved,
        limit_bytes=limit or None,
        fraction=fraction,
        nearly_full=(fraction or 0) >= NEARLY_FULL,
    )


def check_disk(folder: Path | None, needed: int = 0) -> None:
    """Raises `DiskFull` unless the embedded server's folder, if there is one, has room for this much more."""
    # Submissions stop before the server's writes do, which leaves room for the jobs that were accepted.
    needed += 2 * HOLDING_BYTES
    if folder and (free := free_bytes(folder)) < needed:
        raise DiskFull(free, needed)


def free_bytes(folder: Path) -> float:
    """Infinite if the system does not tell."""
    try:
        usage = shutil.disk_usage(folder)
    except OSError:
        return float("inf")
    return usage.free if usage.total else float("inf")


def _size(count: float) -> str:
    return f"{count / 2**20:,.1f} MB" if count >= 2**20 else f"{count / 2**10:,.0f} KB"
