"""Gets a process ready to price."""

import solver


def warm_up() -> None:
    """Compiles every kernel or loads it from the cache, and imports what a calibration needs."""
    from solver import calibration  # noqa: F401

    solver.warm_up()
