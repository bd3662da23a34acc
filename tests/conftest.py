"""Fixtures that start the real `hrr-pricer serve`. A service has `url`, and `http`, an httpx client for it."""

import signal
from collections import Counter

import pytest

from testkit.harness import Owner, RedisServer

# A shell starts a background job with Ctrl-C ignored, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

COMPILES = "tests/validation/test_transcription.py"
NEEDS_NO_KERNEL = (
    "tests/reference/",
    "tests/calibration/test_fits",
    "tests/calibration/test_doubts",
    "tests/test_layout",
)


def pytest_collection_modifyitems(items):
    """One of two test processes compiles the kernels while the other runs what needs none. Short files come last."""
    counts = Counter(item.path for item in items)
    items.sort(
        key=lambda item: (
            not item.nodeid.startswith(COMPILES),
            not item.nodeid.startswith(NEEDS_NO_KERNEL),
            -counts[item.path],
        )
    )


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
