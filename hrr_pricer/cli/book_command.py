"""`hrr-pricer book` and `compare`. They import what they need when they run, so that `--help` is instant."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from hrr_pricer.cli import options
from hrr_pricer.cli.exits import EXIT_CODES, BadInput, NoPrice, plain_errors
from hrr_pricer.cli.printing import report


@click.command(epilog=EXIT_CODES)
@click.argument("paths", metavar="DEALS...", nargs=-1, required=True)
@click.option(
    "--curve", "curves", metavar="[MARKET=]FILE", multiple=True, help="Sets the quotes, of all or of one market."
)
@click.option(
    "--model", "models", metavar="[MARKET=]FILE", multiple=True, help="Sets the model, as `calibrate` prints it."
)
@options.day
@options.settings
@click.option("--since", metavar="FILE|ID", help="Explains the change since this saved book, or batch.")
@click.option(
    "--spot",
    "spots",
    metavar="[MARKET=]FILE",
    multiple=True,
    help="The spot prices since that book. Its positions are then moved on, and the change ends in a profit.",
)
@click.option("--flows", metavar="FILE", help="What really flowed: Label, Date, Volume.  [default: the orders]")
@click.option(
    "--out",
    "outs",
    metavar="FILE",
    multiple=True,
    help="Writes FILE.xlsx, FILE.json for a later --since, or FILE.csv with the hedge as rows of deals.",
)
@click.option("--label", help="The book's name.  [default: that of DEALS, with the date]")
@options.outputs
@options.curve_options
@click.option(
    "--layout", "layouts", metavar="[MARKET=]FILE", multiple=True, help="Reads the curve by a layout that was saved."
)
@click.option(
    "--deal-option",
    "deal_options",
    metavar="NAME=VALUE",
    multiple=True,
    help="Settles what a sheet of deals leaves open, such as decimal=comma. May be repeated.",
)
@click.option("--spot-option", "spot_options", metavar="NAME=VALUE", multiple=True, help="The same, for --spot.")
@click.option("--flow-option", "flow_options", metavar="NAME=VALUE", multiple=True, help="The same, for --flows.")
@options.url
@options.as_json
def book(
    since: str | None, outs: tuple[str, ...], label: str | None, url: str | None, as_json: bool, **inputs: Any
) -> None:
    """Value a book, roll it on from an earlier day and net its hedges, on all cores or on a service.

    DEALS is a spreadsheet with one deal a row, a folder of JSON requests, or several such files.
    """
    with plain_errors():
        from hrr_desk.books.what_if import read_setting
        from hrr_desk.reports.text import printable
        from hrr_pricer.cli import valuing
        from hrr_pricer.cli.book_files import read_book
        from hrr_pricer.cli.book_run import BookRun, todays_deals
        from hrr_pricer.cli.rolling import RollFiles, roll_on
        from hrr_pricer.cli.saving import check_outputs

        rolling = RollFiles(*(inputs.pop(name) for name in RollFiles._fields))
        rolling.check(since)
        given = [*inputs["paths"], *inputs["curves"], *inputs["models"], *rolling.paths]
        check_outputs(outs, [".xlsx", ".json", ".csv"], [*given, *inputs["layouts"]])
        entries = read_book(**inputs)
        what_ifs = [text for text in inputs["settings"] if read_setting(text).is_what_if]
        label = label or _name(inputs["paths"][0], inputs["day"], what_ifs)
        earlier = valuing.kept_book(since, url) if since else None
        roll = roll_on(earlier, entries, rolling, label, url) if earlier and rolling.paths else None
        entries, warnings = todays_deals(entries, earlier, roll)
        run = BookRun(label, what_ifs, since, roll)
        if url and entries:
            valued = valuing.value_on_service(entries, label, url, warnings, _file_names(given), run.accounts)
            run.batch = valued.id
            run.deals = valued.deals
        elif entries:
            run.deals = valuing.value_here(entries)
        try:
            if since and valuing.is_id(since) and run.batch:
                run.explained = valuing.compare_on_service(since, run.batch, url)
            elif earlier:
                run.explained = valuing.compare_books(earlier, run.saved())
        finally:  # The values are kept, whatever becomes of the comparison.
            saved = run.save(outs)
            report(run.as_json() if as_json else run.as_text(), saved)
    pairs = zip(entries, run.deals, strict=True)
    if failed := [printable(f"{entry.name}: {deal.notes[0]}") for entry, deal in pairs if deal.holding is None]:
        raise NoPrice("\n  ".join(["these deals have no price, and are in no total:", *failed]))


def _file_names(given: list[str]) -> list[str]:
    """Leaves out the folders, which are no business of a shared service."""
    return ["standard input" if text == "-" else Path(text).resolve().name for text in given]


def _name(path: str, day: date | None, what_ifs: list[str]) -> str:
    name = Path(path).resolve().stem[:80] if path != "-" else "book"
    return f"{name}{f' {day}' if day else ''}{' (what-if)' if what_ifs else ''}"


@click.command(epilog=EXIT_CODES)
@click.argument("before")
@click.argument("after")
@click.option("--out", metavar="FILE.xlsx", help="Writes a workbook too.")
@click.option("--url", metavar="URL", help="The service, for ids.  [default: HRR_URL, or http://127.0.0.1:8000]")
@options.as_json
def compare(before: str, after: str, out: str | None, url: str | None, as_json: bool) -> None:
    """Explain the change in value between two deals or two books.

    Give two requests, two files from `book --out FILE.json`, or the ids of two jobs or two batches.
    """
    with plain_errors():
        from hrr_desk.reports.book_text import change_report
        from hrr_desk.reports.workbooks import comparison_workbook
        from hrr_pricer.cli.saving import check_outputs, save_all
        from hrr_pricer.cli.valuing import compare_files, compare_on_service, is_id

        check_outputs([out] if out else [], [".xlsx"])
        if is_id(before) != is_id(after):
            raise BadInput("give two ids or two files, not one of each")
        if url and not is_id(before):
            raise BadInput("files are compared here; --url is for the ids of jobs or batches")
        explained = compare_on_service(before, after, url) if is_id(before) else compare_files(before, after)
        saved = save_all({out: lambda: comparison_workbook(f"{before} to {after}", explained)} if out else {})
        change = explained.change
        report(change.model_dump_json(indent=2) if as_json else change_report(change, explained.quantities), saved)
