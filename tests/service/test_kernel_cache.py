"""A damaged file in the kernel cache costs a compilation, and nothing else."""

import numba
import pytest

from solver.kernels.caching import check_cached_files
from testkit.harness import numbers, quick_request
from testkit.stores import copy_kernels


def triple(x):
    return 3 * x


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Declares and calls the kernel afresh, as a new process would, and tells whether it had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def run():
        kernel = numba.njit(cache=True)(triple)
        check_cached_files(kernel)
        assert kernel(14) == 42
        return not kernel.stats.cache_hits

    return run


DAMAGES = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "a hole": lambda content: content[: len(content) // 3] + bytes(16) + content[len(content) // 3 + 16 :],
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_and_replaced(compiles, tmp_path, suffix, damage):
    assert [compiles(), compiles()] == [True, False]
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_kernel_runs_although_its_file_cannot_be_written(compiles, tmp_path):
    compiles()
    [file] = tmp_path.rglob("*.nbc")
    file.unlink()
    file.mkdir()
    assert [compiles(), compiles()] == [True, True]


def test_a_service_starts_and_prices_on_a_cache_with_an_empty_file(service, own):
    cache = own.new_folder()
    kernels = copy_kernels(cache)  # `service` has filled it.
    emptied = min(kernels.rglob("*.nbc"), key=lambda path: path.stat().st_size)
    emptied.write_bytes(b"")
    results = [
        one.submit(quick_request(), Prefer="wait=60")["result"] for one in (own.service(HRR_CACHE_DIR=cache), service)
    ]
    assert numbers(results[0]) == numbers(results[1])
    assert emptied.stat().st_size > 0
