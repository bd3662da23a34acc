"""Our intervals for the max-call, beside the published ones."""

from typing import NamedTuple

from benchmarks import cases
from benchmarks.measuring import best, priced_in_turns, scaled, width
from benchmarks.report import Table, at_most, figure, holds

SHARE_OF_WIDTH = 0.5


class Published(NamedTuple):
    assets: int
    alike: bool
    low: float
    high: float
    tolerance: float  # ours: 0.1%, or less where half of the published width is less


# 95% intervals for a spot of 100: Becker, Cheridito and Jentzen, "Deep optimal stopping", JMLR 20 (2019).
PUBLISHED = [
    Published(2, True, 13.880, 13.910, 0.001),
    Published(3, True, 18.673, 18.699, 0.00069),
    Published(5, True, 26.138, 26.174, 0.00068),
    Published(10, True, 38.300, 38.367, 0.00087),
    Published(20, True, 51.549, 51.803, 0.001),
    Published(50, True, 69.560, 69.945, 0.001),
    Published(100, True, 83.357, 83.862, 0.001),
    Published(2, False, 19.772, 19.829, 0.001),
    Published(5, False, 37.940, 38.014, 0.00097),
    Published(20, False, 149.480, 150.053, 0.001),
]


def main(size: float) -> bool:
    table = Table(
        "The max-call with no setting but `tolerance`, beside the 95% intervals of Becker, Cheridito and Jentzen, "
        f"which took 54 to 243 s on a GPU. Target: at most {SHARE_OF_WIDTH} of their width, and an overlap.",
        *("assets", "published", "ours", "our width", "of theirs", "overlap", "seconds"),
    )
    requests = {
        case: cases.with_method(
            (cases.max_call if case.alike else cases.unlike_max_call)(case.assets), tolerance=case.tolerance
        )
        for case in PUBLISHED[: scaled(len(PUBLISHED), size)]
    }
    for case, results in priced_in_turns(requests, scaled(2, size)).items():
        result = results[0]
        assert result.interval is not None
        low, high = result.interval
        table.row(
            f"{case.assets}{'' if case.alike else ', unlike'}",
            f"[{case.low:.3f}, {case.high:.3f}]",
            f"[{low:.3f}, {high:.3f}]",
            f"{width(result) / result.price:.3%}",
            at_most(width(result) / (case.high - case.low), SHARE_OF_WIDTH),
            holds(low <= case.high and case.low <= high),
            figure(best(results)),
        )
    return table.met
