"""`hrr-pricer book` and `compare`. They import what they need when they run, so that `--help` is instant."""

import json
from datetime import date
from pathlib import Path
from typing import Any

import click

from hrr_pricer import options
from hrr_pricer.exits import EXIT_CODES, BadInput, NoPrice, plain_errors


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
    "--out", "outs", metavar="FILE", multiple=True, help="Writes FILE.xlsx, or FILE.json for a later --since."
)
@click.option("--label", help="The book's name.  [default: that of DEALS, with the date]")
@options.outputs
@options.curve_options
@click.option(
    "--deal-option",
    "deal_options",
    metavar="NAME=VALUE",
    multiple=True,
    help="Settles what a sheet of deals leaves open, such as decimal=comma. May be repeated.",
)
@options.url
@options.as_json
def book(
    since: str | None, outs: tuple[str, ...], label: str | None, url: str | None, as_json: bool, **inputs: Any
) -> None:
    """Value a book and net its hedges, on all cores or on a service.

    DEALS is a spreadsheet with one deal a row, a folder of JSON requests, or several such files.
    """
    with plain_errors():
        from app.deals.book import check_deals, label_notes
        from app.workbooks import book_workbook
        from hrr_pricer import valuing
        from hrr_pricer.book_files import read_book
        from hrr_pricer.book_report import book_json, book_report, change_report
        from hrr_pricer.saving import check_outputs, save
        from hrr_pricer.summary import printable, warning_lines
        from hrr_wire.netting import summarise_book

        check_outputs(outs, [".xlsx", ".json"], [*inputs["paths"], *inputs["curves"], *inputs["models"]])
        entries = read_book(**inputs)
        warned = check_deals(entries)
        earlier = valuing.earlier_book(since, entries, url) if since else None
        slips = [f"{entry.name}: {text}" for entry, own in zip(entries, warned, strict=True) for text in own]
        for line in warning_lines(label_notes(entries) + slips):
            click.echo(line, err=True)
        label = label or _name(inputs["paths"][0], inputs["day"], inputs["settings"])
        batch, deals = valuing.value_on_service(entries, label, url) if url else (None, valuing.value_here(entries))
        saved, change = valuing.saved_book(label, deals), None
        try:
            if isinstance(earlier, list):
                change = valuing.compare_books(earlier, saved.valued())
            elif earlier and batch:
                change = valuing.compare_on_service(earlier, batch, url)
        finally:  # The values are kept, whatever becomes of the comparison.
            summary = summarise_book((deal.id, deal.holding) for deal in deals)
            if as_json:
                click.echo(json.dumps({"label": label, "batch": batch} | book_json(summary, deals, change), indent=2))
            else:
                text = book_report(summary, [(deal.name, deal.holding) for deal in deals])
                click.echo(f"{text}\n\n{change_report(change)}" if change else text)
            what_ifs = [f"A what-if: --set {text}" for text in inputs["settings"]]
            for out in outs:
                is_json = out.lower().endswith(".json")
                save(
                    out, saved.model_dump_json().encode() if is_json else book_workbook(label, deals, change, what_ifs)
                )
    pairs = zip(entries, deals, strict=True)
    if failed := [printable(f"{entry.name}: {deal.notes[0]}") for entry, deal in pairs if deal.holding is None]:
        raise NoPrice("\n  ".join(["these deals have no price, and are in no total:", *failed]))


def _name(path: str, day: date | None, settings: tuple[str, ...]) -> str:
    name = Path(path).resolve().stem[:80] if path != "-" else "book"
    return f"{name}{f' {day}' if day else ''}{' (what-if)' if settings else ''}"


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
        from app.workbooks import comparison_workbook
        from hrr_pricer.book_report import change_report
        from hrr_pricer.saving import check_outputs, save
        from hrr_pricer.valuing import compare_files, compare_on_service, is_id

        check_outputs([out] if out else [], [".xlsx"])
        if is_id(before) != is_id(after):
            raise BadInput("give two ids or two files, not one of each")
        if url and not is_id(before):
            raise BadInput("files are compared here; --url is for the ids of jobs or batches")
        change = compare_on_service(before, after, url) if is_id(before) else compare_files(before, after)
        click.echo(change.model_dump_json(indent=2) if as_json else change_report(change))
        if out:
            save(out, comparison_workbook(f"{before} to {after}", change))
