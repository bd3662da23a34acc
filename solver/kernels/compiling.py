"""How kernels are compiled and cached.

numba notices a change only in a kernel's own file. So a kernel may call only into its own file and this
package, and the cache folder is named by a hash of this package.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from solver.arrays import LANES
from solver.kernels.caching import check_cached_files

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Any] = []  # every entry point, so that a test can see that warming up compiles them all


@cache
def cache_folder() -> str:
    sources = b"%d" % LANES + b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "hrr-pricer"
    folder = Path(os.environ.get("HRR_CACHE_DIR") or user_cache) / f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return str(folder)
    private = tempfile.mkdtemp(prefix="hrr-kernels-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return private


def _entry_point(function: Function, **options: Any) -> Function:
    # The folder is read when a function is decorated. Other users of numba in this process keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, cache_folder()
    try:
        compiled = numba.njit(nogil=True, cache=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    check_cached_files(compiled)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """A compiled loop that Python calls. It cannot allocate, and so counts no references."""
    return _entry_point(function, _nrt=False)


_INLINE = {
    "forceinline": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def inline(function: Function) -> Function:
    """A piece of a kernel."""
    return cast(Function, numba.njit(**_INLINE)(function))


def view(function: Function) -> Function:
    """A piece of a kernel that gives part of an array. Without reference counts, numba allows that only in place."""
    return cast(Function, numba.njit(inline="always", **_INLINE)(function))


# numba compiles a kernel once for each literal that it is called with. These make a literal an ordinary value.
whole = cast(Callable[[int], int], np.int64)
flag = cast(Callable[[bool], bool], np.bool_)


@inline
def index(value: int) -> int:
    """An index that is known not to be negative, so that numba leaves out its test for that."""
    return np.uint64(value)  # type: ignore[return-value]


def by_precision(single: Function, double: Function) -> Function:
    """A piece of a kernel, of one argument, that is chosen by the precision of that argument's lanes."""

    def either(x: Any) -> Any:
        raise TypeError("only a kernel can call this")

    def choose(x: Any) -> Any:
        piece = single if x.dtype == numba.float32 else double
        return lambda x: piece(x)

    overload(either, jit_options=_INLINE, strict=False)(choose)
    return cast(Function, either)
