"""Do intervals hold the exact value, and do standard errors match the spread across seeds?

python -m benchmarks.honesty [--seeds N]
"""

import argparse
import sys

from testkit.honesty import (
    CONTRACTS,
    CYCLE_CONTRACTS,
    DAY_CONTRACTS,
    FINE_CONTRACTS,
    LEAST_COVERAGE,
    price_seeds,
    reference,
    score,
)

SEEDS = 200


def main(seeds: int = SEEDS) -> bool:
    """Prints the table, and says whether every target was met."""
    print(
        f"{seeds} seeds for each contract. Targets: {LEAST_COVERAGE:.0%} held, and both spreads in the allowed range."
    )
    print("grid: what halving the reference's spacing changed. lower, upper: spread across seeds / reported error.")
    print(f"{'contract':24}{'exact':>10}{'grid':>8}{'width':>8}{'held':>8}{'lower':>7}{'upper':>7}{'allowed':>11}")
    met = True
    for index, (name, request) in enumerate((CONTRACTS | FINE_CONTRACTS | DAY_CONTRACTS | CYCLE_CONTRACTS).items()):
        exact, change = reference(name)
        # Seeds of its own, so that the rows are independent evidence.
        found = score(price_seeds(request, range(index * seeds, (index + 1) * seeds)), exact)
        print(
            f"{name:24}{exact:10.5f}{change:8.0e}{found.width:8.4f}{found.coverage:8.1%}"
            f"{found.spreads[0]:7.2f}{found.spreads[1]:7.2f}{found.allowed[0]:6.2f}-{found.allowed[1]:.2f}"
            f"  {'met' if found.met else 'MISSED'}",
            flush=True,
        )
        met &= found.met
    return met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.honesty", description="Checks intervals over many seeds."
    )
    parser.add_argument("--seeds", type=int, default=SEEDS, help=f"for each contract (default {SEEDS})")
    count = parser.parse_args().seeds
    if count < 2:
        parser.error("--seeds must be at least 2")
    sys.exit(0 if main(count) else 1)
