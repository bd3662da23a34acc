"""How a form is taken apart, and how files wait for their turn to be read."""

import time

import anyio
import httpx
import pytest

from app.lanes import ProcessLane
from app.uploads.forms import Part, form_parts


def form(**options):
    request = httpx.Request("POST", "http://localhost", **options)
    return request.read(), request.headers["content-type"]


def test_a_form_s_names_and_bytes_come_out_as_they_went_in():
    content = bytes(range(256)) * 9_000 + b"\r\n"
    files = [("curve:Süd", ('Süd; "neu".csv', content)), ("deals", ("東京.csv", b""))]
    assert form_parts(*form(data={"model": "{}"}, files=files)) == [
        Part("model", "model", b"{}"),
        Part("curve:Süd", 'Süd; "neu".csv', content),
        Part("deals", "東京.csv", b""),
    ]


def test_what_is_no_whole_form_has_no_parts():
    body, kind = form(files=[("deals", ("a.csv", b"1")), ("deals", ("b.csv", b"2" * 100))])
    assert len(form_parts(body, kind)) == 2
    for broken in [(body[:-60], kind), (body, "multipart/form-data"), (body, "text/csv"), (b"text", kind), (b"", kind)]:
        assert form_parts(*broken) == []


def test_a_file_s_time_runs_only_while_it_is_read(monkeypatch):
    clocks = []
    fail_after = anyio.fail_after
    monkeypatch.setattr(anyio, "fail_after", lambda seconds: clocks.append(time.time()) or fail_after(seconds))
    lane = ProcessLane(1)
    ends = []

    async def read():
        ends.append(await lane.run(time.time, seconds=None))

    async def main():
        async with anyio.create_task_group() as group:
            group.start_soon(read)
            group.start_soon(read)
        with pytest.raises(TimeoutError):
            await lane.run(time.sleep, 60, seconds=0.01)

    anyio.run(main)
    assert clocks[1] >= ends[0]
