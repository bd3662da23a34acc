"""`hrr-pricer risk`. It imports what it needs when it runs, so that `--help` is instant."""

from typing import Any

import click

from hrr_pricer.cli import options
from hrr_pricer.cli.exits import EXIT_CODES, plain_errors
from hrr_pricer.cli.printing import report

_FLAGS = {
    "give ladders, stresses, a calibration or a curve_history": "give --ladder, --stresses, --calibration or --history",
    "days is for a curve_history": "--days is for --history",
    "days asks for": "--days asks for",
    "choose one as currency": "choose one with --currency",
}


@click.command(epilog=EXIT_CODES)
@click.argument("book", metavar="BOOK")
@click.option(
    "--ladder",
    "ladders",
    metavar="PATH=VALUE,...",
    multiple=True,
    help="A what-if with several values, such as 'market.quotes+=-2,-1,1,2'. May be repeated.",
)
@click.option("--stresses", metavar="FILE", help="Named what-ifs: the columns Name and Set, or a JSON object.")
@click.option("--calibration", metavar="FILE", help="As `calibrate --json` prints it. Gives the model's uncertainty.")
@click.option(
    "--history",
    "histories",
    metavar="[MARKET=]FILE",
    multiple=True,
    help="A history of curves. Gives value at risk and expected shortfall.",
)
@click.option("--days", type=int, help="How many of its latest daily moves to use.  [default: all, up to 1,000]")
@options.last_trades
@click.option(
    "--file-option",
    "file_options",
    metavar="NAME=VALUE",
    multiple=True,
    help="Settles what a history file leaves open, such as date_order=day-first. May be repeated.",
)
@click.option("--currency", help="Takes only the deals in this currency.")
@click.option("--out", metavar="FILE.xlsx", help="Writes a workbook too.")
@options.url
@options.as_json
def risk(book: str, out: str | None, url: str | None, as_json: bool, **inputs: Any) -> None:
    """Revalue a book under what-ifs, its model's errors, or the moves of past days.

    BOOK is a file from `book --out FILE.json`, a request in JSON, or with --url the id of a batch.
    """
    with plain_errors():
        from hrr_desk.reports.risk_text import risk_report
        from hrr_desk.reports.workbooks.risk import risk_workbook
        from hrr_pricer.cli.risk_files import read_risk
        from hrr_pricer.cli.saving import check_outputs, save_all
        from hrr_pricer.cli.tasks import run_task

        files = [book, *inputs["histories"], *filter(None, (inputs["stresses"], inputs["calibration"]))]
        check_outputs([out] if out else [], [".xlsx"], files)
        request = read_risk(book, url, **inputs)
        result = run_task("risk", request, url, "revaluing", _FLAGS)
        saved = save_all({out: lambda: risk_workbook(request["label"], result)} if out else {})
        report(result.model_dump_json(indent=2) if as_json else risk_report(result), saved)
