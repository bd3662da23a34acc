"""The `serve` and `worker` commands."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

_threads = click.option(
    "--threads", type=click.IntRange(1), help="Threads of each worker.  [default: HRR_THREADS, or every core]"
)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Any but loopback needs HRR_API_KEYS.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one.")
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="HRR_DATA_DIR",
    help="Where the embedded server keeps jobs; unused with REDIS_URL.  [default: ~/.local/share/hrr-pricer]",
)
@click.option(
    "--workers", type=click.IntRange(0), default=1, show_default=True, help="Jobs run at once; 0 is the API alone."
)
@_threads
@click.option("--allow-anonymous", is_flag=True, help="Listen beyond loopback without keys.")
def serve(
    host: str, port: int, data_dir: Path | None, workers: int, threads: int | None, allow_anonymous: bool
) -> None:
    """Run the API, the dashboard and workers.

    Jobs are kept by an embedded server, or by the one at REDIS_URL.
    """
    refuse_on_windows("serve")
    from hrr_pricer.service.launch import run_service

    with _plain_errors():
        run_service(
            host=host,
            port=port,
            data_dir=data_dir,
            workers=workers,
            threads=threads,
            allow_anonymous=allow_anonymous,
            announce=lambda url: click.echo(f"HRR Pricer is at {url} (Ctrl-C stops it)"),
        )


@click.command()
@click.option("--workers", type=click.IntRange(1), default=1, show_default=True, help="Jobs run at once.")
@_threads
def worker(workers: int, threads: int | None) -> None:
    """Run one more worker on REDIS_URL."""
    refuse_on_windows("worker")
    from hrr_pricer.service.launch import run_workers

    with _plain_errors():
        run_workers(workers=workers, threads=threads)


def refuse_on_windows(command: str) -> None:
    """Ends a command of the service's before it imports packages that are not installed on Windows."""
    if sys.platform == "win32":
        raise click.ClickException(
            f"`{command}` does not run on Windows. Run it under WSL 2, in Docker (`docker compose up`) or on a Linux "
            "or macOS machine, and set HRR_URL here to reach the service. `hrr-pricer price` needs no service."
        )


@contextmanager
def _plain_errors() -> Iterator[None]:
    from worker.settings import StartupError

    try:
        yield
    except StartupError as error:
        raise click.ClickException(str(error)) from None
