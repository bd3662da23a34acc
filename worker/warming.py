"""Gets a process ready to price."""

import solver


def warm_up() -> None:
    """Compiles every kernel or loads it from the cache, and compiles again any whose cached file is damaged."""
    from solver import calibration, pricing  # noqa: F401  # Importing `pricing` declares the kernels.
    from solver.kernels.caching import check_cached_files
    from solver.kernels.compiling import KERNELS

    for kernel in KERNELS:
        check_cached_files(kernel)
    solver.warm_up()
