"""Fixtures that start the real `hrr-pricer serve`. A service has `url`, and `http`, an httpx client for it."""

import pytest

from tests.harness import Command, RedisServer, Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One ready service without keys, shared by every test. Leave no job of yours running on it."""
    started = Service(tmp_path_factory.mktemp("service"))
    try:
        yield started.wait_for("/readyz")
    finally:
        started.kill()


@pytest.fixture
def own(tmp_path_factory):
    """Starts something in a new folder, and kills it after the test."""
    started = []

    def start(kind, *arguments, **options):
        started.append(kind(tmp_path_factory.mktemp(kind.__name__.lower()), *arguments, **options))
        return started[-1]

    yield start
    for thing in reversed(started):
        thing.kill()


@pytest.fixture
def start_service(own):
    """`start_service("--threads", 1, workers=0, HRR_API_KEYS=...)`: a service for this test alone."""

    def start(*arguments, workers=1, **env):
        return own(Service, "--workers", workers, *arguments, **env).wait_for("/readyz" if workers else "/healthz")

    return start


@pytest.fixture
def start_worker(own):
    return lambda url, **env: own(Command, "worker", "--threads", 1, REDIS_URL=url, **env)


@pytest.fixture
def redis_server(own):
    return own(RedisServer)
