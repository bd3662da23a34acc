"""The `hrr-pricer` command. Each subcommand imports what it needs when it runs, so that `--help` is instant."""

import io
import json
import re
import sys

import click

from hrr_pricer.cli import options
from hrr_pricer.cli.backtest_command import backtest
from hrr_pricer.cli.book_command import book, compare
from hrr_pricer.cli.calibrate_command import calibrate
from hrr_pricer.cli.exits import EXIT_CODES, BadInput, plain_errors
from hrr_pricer.cli.price_command import price
from hrr_pricer.cli.printing import say
from hrr_pricer.cli.read_command import read
from hrr_pricer.cli.repair_command import repair
from hrr_pricer.cli.risk_command import risk
from hrr_pricer.cli.serve_command import serve, worker

_service_url = click.option("--url", metavar="URL", help="The service.  [default: HRR_URL, or http://127.0.0.1:8000]")


@click.group(context_settings={"help_option_names": ["-h", "--help"]}, epilog=EXIT_CODES)
@click.version_option(package_name="hrr-pricer")
def main() -> None:
    """Prices swing options, max-calls and gas storage between a lower and an upper bound.

    A service's API key is read from HRR_API_KEY.
    """
    # Windows writes redirected output in a code page, which lacks most of the characters that a label may hold.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")


@main.command()
@click.argument("name", required=False)
def examples(name: str | None) -> None:
    """List the example requests, or print one to start from."""
    from solver.examples import load_examples

    known = load_examples()
    if name is None:
        width = max(map(len, known))
        say("\n".join(f"{key:{width}}  {example.get('label', '')}" for key, example in known.items()))
    elif name in known:
        say(json.dumps(known[name], indent=2))
    else:
        raise BadInput(f"there is no example {name!r}; the known ones are {', '.join(known)}")


@main.command()
@click.argument("id", required=False)
@click.option("--status", type=click.Choice(["queued", "running", "succeeded", "failed", "cancelled"]))
@click.option("--label", help="Only jobs with exactly this label.")
@click.option("--batch", metavar="ID", help="Only the jobs of this batch.")
@click.option("--limit", type=click.IntRange(1), default=20, show_default=True, help="The most to list.")
@_service_url
@options.as_json
def jobs(
    id: str | None, status: str | None, label: str | None, batch: str | None, limit: int, url: str | None, as_json: bool
) -> None:
    """List a service's jobs, newest first, or show one job, batch, calibration, comparison or backtest."""
    if id is not None and (status or label or batch):
        raise click.UsageError("give an id or filters, not both")
    with plain_errors():
        from hrr_pricer.cli.listing import batch_text, job_list, job_text, work_text
        from hrr_pricer.cli.running import connect

        with connect(url) as client:
            if id is None:
                found = client.jobs(status=status, label=label, batch=batch, limit=limit)
                rows = [job.model_dump(mode="json") for job in found]
                text = json.dumps(rows, indent=2) if as_json else job_list(found)
            elif _is_batch(id):
                whole = client.batch(id)
                if as_json:
                    text = json.dumps(whole.model_dump(mode="json"), indent=2)
                else:
                    text = batch_text(whole, client.summary(id), client.jobs(batch=id, limit=limit))
            elif _is_task(id):
                work = client.task(id)
                text = json.dumps(work.model_dump(mode="json"), indent=2) if as_json else work_text(work)
            else:
                job = client.job(id)
                text = json.dumps(job.model_dump(mode="json"), indent=2) if as_json else job_text(job)
    say(text)


@main.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@_service_url
def cancel(ids: tuple[str, ...], url: str | None) -> None:
    """Cancel jobs, batches, calibrations, comparisons or backtests. One that has ended is left as it is."""
    with plain_errors():
        from hrr_pricer.cli.running import connect

        with connect(url) as client:
            for id in ids:
                if _is_batch(id):
                    status = client.cancel_batch(id).status
                elif _is_task(id):
                    status = client.cancel_task(id).status
                else:
                    status = client.cancel(id).status
                say(f"{id}  {status}")


def _is_task(id: str) -> bool:
    """An id begins with its kind."""
    return bool(re.match("(?!job_|batch_)[a-z]+_", id))


def _is_batch(id: str) -> bool:
    return id.startswith("batch")


main.add_command(backtest)
main.add_command(book)
main.add_command(calibrate)
main.add_command(compare)
main.add_command(price)
main.add_command(read)
main.add_command(repair)
main.add_command(risk)
main.add_command(serve)
main.add_command(worker)
