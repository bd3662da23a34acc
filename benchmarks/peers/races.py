"""The problems, their true values, and each engine's settings from the cheapest to the dearest."""

from typing import Any, NamedTuple

from benchmarks import cases
from benchmarks.cases import Request


class Engine(NamedTuple):
    name: str
    package: str
    module: str  # imported only in a child process
    function: str  # from a request, a seed and settings to a price
    simulates: bool = True
    random: bool = True


class Race(NamedTuple):
    name: str
    request: Request
    value: float
    ladders: dict[Engine, list[dict[str, Any]]]
    level_with_differences: bool = False  # whether it is a target to be as fast as finite differences


def _quantlib(name: str, function: str, simulates: bool = False) -> Engine:
    return Engine(f"QuantLib {name}", "QuantLib", "benchmarks.peers.quantlib", function, simulates, random=False)


def _stopt(function: str) -> Engine:
    return Engine("StOpt local regression (MC)", "pystopt", "benchmarks.peers.stopt", function)


def _ladder(names: str, *rungs: tuple[Any, ...]) -> list[dict[str, Any]]:
    return [dict(zip(names.split(), rung, strict=True)) for rung in rungs]


OURS = Engine("ours", "solver", "benchmarks.peers", "ours")
# The peers give one number, so our cheapest settings do too.
_ONE_BOUND = _ladder(
    "training_paths pricing_paths inner_paths upper_bound",
    (64, 32, 4, False),
    (128, 64, 4, False),
    (128, 64, 8, False),
    (256, 128, 8, False),
    (512, 256, 8, False),
    (512, 384, 64, False),
    (1024, 1024, 64, False),
    (2048, 2048, 64, False),
)
_OUR_LADDER = {OURS: _ONE_BOUND + _ladder("tolerance", (0.01,), (0.002,), (0.001,))}
_BASKET = _quantlib("`MCAmericanBasketEngine`, Sobol (MC)", "basket_by_simulation", simulates=True)

RACES = [
    Race(
        "max-call, 2 assets",
        cases.max_call(2),
        13.902,  # the binomial value that Becker, Cheridito and Jentzen quote
        _OUR_LADDER
        | {
            _BASKET: _ladder("order training pricing", (4, 8192, 65_535), (5, 32_768, 65_535), (6, 32_768, 131_071)),
            _stopt("max_call"): _ladder("paths cells", (400_000, (8, 8)), (1_000_000, (8, 8)), (2_000_000, (10, 10))),
            _quantlib("`Fd2dBlackScholesVanillaEngine` (FD)", "basket_by_differences"): _ladder(
                "prices times", (60, 27), (80, 36), (100, 45), (150, 72)
            ),
        },
    ),
    Race(
        "max-call, 5 assets",
        cases.max_call(5),
        26.156,  # the middle of Becker, Cheridito and Jentzen's [26.138, 26.174]
        _OUR_LADDER
        | {
            _BASKET: _ladder("order training pricing", (2, 8192, 65_535), (3, 32_768, 65_535)),
            _stopt("max_call"): _ladder(
                "paths cells", (200_000, (6, 5, 1)), (600_000, (8, 6, 2)), (1_500_000, (8, 6, 3))
            ),
        },
    ),
    Race(
        "swing with spikes",
        cases.SWING_WITH_SPIKES,
        53.470,  # by dynamic programming with quadrature, on two grids: 53.467 to 53.474
        _OUR_LADDER
        | {
            _stopt("swing"): _ladder("paths cells", (50_000, 10), (200_000, 16)),
            _quantlib("`FdSimpleExtOUJumpSwingEngine` (FD)", "swing_by_differences"): _ladder(
                "times prices spikes", (120, 15, 50), (120, 15, 100), (120, 15, 200), (240, 25, 200)
            ),
        },
    ),
    Race(
        "daily storage",
        cases.STORAGE_DAILY,
        69.754,  # likewise: 69.752 to 69.756
        _OUR_LADDER
        | {
            _stopt("storage"): _ladder("paths cells", (2000, 12), (12_000, 24)),
            _quantlib("`FdmSimpleStorageCondition` (FD)", "storage_by_differences"): _ladder(
                "prices", (25,), (35,), (50,), (100,)
            ),
        },
        level_with_differences=True,
    ),
]
