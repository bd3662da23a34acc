"""Gets a process ready to price."""

import solver


def warm_up() -> None:
    """Compiles every kernel or loads it from the cache, and imports what the tasks need."""
    from solver import tasks  # noqa: F401

    solver.warm_up()
