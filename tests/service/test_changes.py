"""Whoever waits on a record is woken when it changes."""

import asyncio

import pytest

from worker.changes import Changes
from worker.connection import connect_async
from worker.scripts import CHANGES_STREAM


@pytest.mark.parametrize("options", ["", "?protocol=2", "?protocol=3", "?legacy_responses=false"])
def test_a_change_is_heard_whichever_protocol_the_url_asks_for(redis_server, options):
    async def listen():
        async with connect_async(redis_server.url + options) as redis:
            changes = Changes(redis)
            with changes.watch("job_one") as changed, changes.watch("job_other") as other:
                listening = asyncio.create_task(changes.listen())
                await redis.xadd(CHANGES_STREAM, {"id": "job_one"})
                await asyncio.wait_for(changed.wait(), 30)
                listening.cancel()
                assert not other.is_set()

    asyncio.run(listen())
