"""The quick tier, and fixtures that start the real `hrr-pricer serve`.

A service has `url`, and `http`, an httpx client for it.
"""

import signal
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from testkit.harness import Owner, RedisServer

# A shell starts a background job with Ctrl-C ignored, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Hypothesis would otherwise fail an example that a busy machine made slow, and draw other examples on each run.
settings.register_profile("steady", deadline=None, suppress_health_check=[HealthCheck.too_slow], derandomize=True)
settings.load_profile("steady")

SLOW_FIXTURES = {"own", "own_for_module", "context"}  # Each starts a service or a browser, which takes seconds.


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the quick tier, as `make check` does")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        quick = quick_tier(items)
        config.hook.pytest_deselected(items=[item for item in items if item not in quick])
        items[:] = [item for item in items if item in quick]


def quick_tier(items):
    """Gives each folder's first test, each file's first that starts nothing of its own, and all in this folder."""
    here = [item for item in items if item.path.parent == Path(__file__).parent]
    of_files = {}
    of_folders = {}
    for item in items:
        of_folders.setdefault(item.path.parent, item)
        if SLOW_FIXTURES.isdisjoint(item.fixturenames):
            of_files.setdefault(item.path, item)
    return {*here, *of_files.values(), *of_folders.values()}


@pytest.fixture(scope="session", autouse=True)
def time_limits_count_cpu_seconds():
    """A job priced in this process gets as far within its `time_limit` on a busy machine as on an idle one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("solver.control.clock.time", SimpleNamespace(perf_counter=time.process_time))
        yield


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One ready service without keys, shared by every test. Leave no job of yours running on it."""
    with Owner(tmp_path_factory.mktemp("shared")) as owner:
        yield owner.service()


@pytest.fixture
def own(tmp_path_factory):
    """Starts processes that are killed after the test."""
    with Owner(tmp_path_factory.mktemp("own")) as owner:
        yield owner


@pytest.fixture(scope="module")
def own_for_module(tmp_path_factory):
    with Owner(tmp_path_factory.mktemp("module")) as owner:
        yield owner


@pytest.fixture
def start_service(own):
    """`start_service("--threads", 1, workers=0, HRR_API_KEYS=...)`: a service for this test alone."""
    return own.service


@pytest.fixture
def redis_server(own):
    return own(RedisServer)
