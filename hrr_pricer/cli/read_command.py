"""`hrr-pricer read`. It imports what it needs when it runs, so that `--help` is instant."""

import json
from typing import BinaryIO

import click

from hrr_pricer.cli import options
from hrr_pricer.cli.exits import EXIT_CODES, plain_errors
from hrr_pricer.cli.printing import report


@click.command(epilog=EXIT_CODES)
@click.argument("file", type=click.File("rb"))
@click.option("--history", is_flag=True, help="Read it as `calibrate` does.  [default: if it has several trade dates]")
@click.option(
    "--option",
    "--curve-option",
    "--file-option",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    help="States a part of the layout, such as columns=HE:hour or time_zone=Europe/Berlin. May be repeated.",
)
@options.layout
@options.last_trades
@click.option("--save-layout", metavar="FILE.json", help="Writes the layout, for a later --layout.")
@options.as_json
def read(
    file: BinaryIO,
    history: bool,
    settings: tuple[str, ...],
    layout: BinaryIO | None,
    last_trades: BinaryIO | None,
    save_layout: str | None,
    as_json: bool,
) -> None:
    """Show how a curve or a history is read.

    Prints each column's role, the first and last prices, and what was left out. A file named - is standard input.
    """
    with plain_errors():
        from hrr_desk.reports.layout_text import layout_report
        from hrr_pricer.cli.files import with_layout
        from hrr_pricer.cli.previewing import read_file
        from hrr_pricer.cli.saving import check_outputs, save_all

        check_outputs([save_layout] if save_layout else [], [".json"], [getattr(file, "name", "")])
        parsed = read_file(file, with_layout(layout, settings), history, last_trades, as_json)
        found = parsed.layout.model_dump(exclude_none=True)
        saved = save_all({save_layout: lambda: f"{json.dumps(found, indent=2)}\n".encode()} if save_layout else {})
        text = parsed.model_dump_json(indent=2) if as_json else layout_report(found, parsed.preview, parsed.notes)
        report(text, saved)
