"""Prices for the command line, here or on a service, under a progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console

import solver
from hrr_desk.reports.text import decimals, printable
from hrr_pricer.cli.exits import BadInput, NoPrice
from hrr_pricer.cli.printing import say
from hrr_pricer.client.blocking import Client
from hrr_pricer.client.exchanges import result_of
from hrr_pricer.client.local import LocalClient
from hrr_pricer.errors import JobFailed, PricerError, TaskFailed, Unavailable
from hrr_wire import Progress, Result, parse_request
from hrr_wire.position import held_bounds
from hrr_wire.records import Failure, FailureCode

FIRST_CONTACT_SECONDS = 1  # Silence at the start most likely means a wrong URL.
PATIENCE_SECONDS = 120  # Once a job is accepted, it outlives a restart of the service.


def connect(url: str | None, retry_seconds: float = FIRST_CONTACT_SECONDS) -> Client:
    try:
        return Client(url, retry_seconds=retry_seconds)
    except PricerError as error:
        raise BadInput(str(error)) from None


@contextmanager
def here() -> Iterator[LocalClient]:
    """Gives a client with no service. Its failures are told without their ids, which no later command could look up."""
    try:
        yield LocalClient()
    except JobFailed as failed:
        raise _ending(failed.job.error) from None
    except TaskFailed as failed:
        raise _ending(failed.task.error) from None


def _ending(error: Failure | None) -> BadInput | NoPrice:
    assert error  # Nothing local is ever cancelled.
    kind = BadInput if error.code is FailureCode.INVALID_REQUEST else NoPrice
    return kind(printable(error.detail))


def price_here(request: dict[str, Any], warn: Callable[[list[str]], None]) -> Result:
    """`warn` is given the warnings about the input before any time is spent on it."""
    checked = parse_request(request)
    warn(solver.input_warnings(checked))
    with here() as client, _progress_bar("starting (the first run compiles)", checked.quantity) as show:
        return client.price(request, on_progress=show)


def price_on_service(request: dict[str, Any], url: str, warn: Callable[[list[str]], None]) -> Result:
    with connect(url) as client, connect(url, PATIENCE_SECONDS) as patient:
        job = client.submit(request)
        id = job.id
        try:
            say(f"Submitted {printable(id)}", err=True)
            warn(job.warnings)
            with _progress_bar("queued", job.deal.quantity if job.deal else 1) as show:
                return result_of(patient.wait(id, on_progress=show))
        except KeyboardInterrupt:
            client.cancel(id)
            raise
        except Unavailable as error:
            raise Unavailable(f"{error}. The job is kept; see it later with: hrr-pricer jobs {id}") from None


@contextmanager
def _progress_bar(phase: str, quantity: float = 1) -> Iterator[Callable[[Progress], None]]:
    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[bounds]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task(phase, total=1, bounds="")
        yield lambda now: bar.update(
            task, description=printable(now.phase), completed=now.fraction, bounds=_bounds(now, quantity)
        )


@contextmanager
def share_bar(phase: str) -> Iterator[Callable[[float], None]]:
    """A bar that is given the share of the work that is done."""
    with _progress_bar(phase) as show:
        yield lambda share: show(Progress.model_construct(phase=phase, fraction=share, rounds=[]))


def _bounds(progress: Progress, quantity: float) -> str:
    if not progress.rounds:
        return ""
    latest = progress.rounds[-1]
    bounds = [bound for bound in held_bounds(latest.lower, latest.upper, quantity) if bound]
    places = decimals(bounds[0].value, bounds[0].standard_error)
    return " to ".join(f"{bound.value:,.{places}f}" for bound in bounds)
