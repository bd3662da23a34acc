"""Runs a task whose request a command has put together from files and flags, here or on a service."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hrr_desk.reports.text import printable
from hrr_pricer.cli.exits import BadInput
from hrr_pricer.cli.printing import say
from hrr_pricer.cli.running import PATIENCE_SECONDS, connect, here, share_bar
from hrr_pricer.client.blocking import Client
from hrr_pricer.errors import InvalidRequest, TaskFailed, Unavailable


def run_task(kind: str, request: Mapping[str, Any], url: str | None, phase: str, flags: Mapping[str, str]) -> Any:
    """The user never saw the request, so its faults are told without pointers, and with `flags` for its words."""
    try:
        if url:
            return _on_service(kind, request, url, phase)
        with here() as client, share_bar(phase) as show:
            return client.run_task(kind, request, on_progress=show)
    except InvalidRequest as error:
        lines = [_in_words(fault.pointer, fault.detail, flags) for fault in error.errors]
        raise BadInput("\n  ".join(map(printable, lines))) from None


@contextmanager
def following(client: Client, id: str) -> Iterator[None]:
    """Ctrl-C cancels the batch or the task on the service too."""
    try:
        say(f"Submitted {printable(id)}", err=True)
        yield
    except KeyboardInterrupt:
        cancel = client.cancel_batch if id.startswith("batch") else client.cancel_task
        cancel(id)
        raise
    except Unavailable as error:
        raise Unavailable(f"{error}. The work is kept; see it later with: hrr-pricer jobs {id}") from None


def _on_service(kind: str, request: Mapping[str, Any], url: str, phase: str) -> Any:
    with connect(url) as client, connect(url, PATIENCE_SECONDS) as patient:
        id = client.submit_task(kind, request).id
        with following(client, id), share_bar(phase) as show:
            task = patient.wait_task(id, on_progress=show)
    if task.result is None:
        raise TaskFailed(task)
    return task.result


def _in_words(pointer: str, detail: str, flags: Mapping[str, str]) -> str:
    for words, flag in flags.items():
        detail = detail.replace(words, flag)
    steps = pointer.split("/")
    if steps[1:2] == ["deals"] and steps[2:]:
        return f"deal {int(steps[2]) + 1}: {'/'.join(['', *steps[3:]])}: {detail}"
    return detail
