"""Makes a damaged file in the kernel cache count as a missing one, so that its kernel is compiled again.

numba trusts its files: an empty one raises, and one with a hole in its machine code could crash or misprice.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

# It follows the pickle, where numba's own reader does not look.
_MARK = b"sha256:"
_SEAL_BYTES = len(_MARK) + hashlib.sha256().digest_size


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """One kernel's index, and its machine code for each signature."""

    def load(self, key: Any) -> Any:
        try:
            if all(_intact(path.read_bytes()) for path in self._files()):
                return super().load(key)
        except Exception:  # A damaged pickle can raise anything.
            pass
        for path in self._files():  # All of them, or a new index could name old code.
            with suppress(OSError):
                path.unlink()
        return None

    def save(self, key: Any, data: Any) -> None:
        with suppress(Exception):  # The disk may be full, or a damaged index may be read-only. The kernel still runs.
            super().save(key, data)

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BytesIO]:
        yield (content := BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + _seal(content.getvalue()))

    def _files(self) -> list[Path]:
        return list(Path(self._cache_path).glob(f"{self._index_name.removesuffix('nbi')}*nb[ic]"))


def check_cached_files(kernel: Any) -> None:
    """Takes a function that numba compiles with `cache=True`, before its first call."""
    kernel._cache._cache_file.__class__ = _CheckedFiles


def _seal(content: bytes) -> bytes:
    return _MARK + hashlib.sha256(content).digest()


def _intact(stored: bytes) -> bool:
    """A file without a seal passes here. If it lost its end, it then fails to unpickle."""
    content, seal = stored[:-_SEAL_BYTES], stored[-_SEAL_BYTES:]
    return not seal.startswith(_MARK) or seal == _seal(content)
