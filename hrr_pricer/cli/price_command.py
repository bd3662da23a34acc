"""`hrr-pricer price`. It imports what it needs when it runs, so that `--help` is instant."""

from datetime import date
from typing import BinaryIO

import click

from hrr_pricer.cli import options
from hrr_pricer.cli.exits import EXIT_CODES, plain_errors
from hrr_pricer.cli.printing import report, say


@click.command(epilog=EXIT_CODES)
@click.argument("request", metavar="REQUEST.json", type=click.File("rb"))
@click.option("--curve", metavar="FILE", type=click.File("rb"), help="CSV, TSV, xlsx or xls: sets market.quotes.")
@options.curve_options
@options.layout
@click.option("--model", metavar="FILE", type=click.File("rb"), help="Sets the model, as `calibrate` prints it.")
@options.day
@options.settings
@options.outputs
@click.option("--out", metavar="FILE.xlsx", help="Writes a workbook too.")
@options.url
@options.as_json
def price(
    request: BinaryIO,
    curve: BinaryIO | None,
    curve_options: tuple[str, ...],
    layout: BinaryIO | None,
    model: BinaryIO | None,
    day: date | None,
    settings: tuple[str, ...],
    outputs: list[str] | None,
    out: str | None,
    url: str | None,
    as_json: bool,
) -> None:
    """Price a request, in this process or on a service.

    A file named - is standard input.
    """
    warned: list[str] = []

    def warn(warnings: list[str]) -> None:
        warned.extend(warnings)
        if warnings:
            say("\n".join(warning_lines(warnings)) + "\n", err=as_json)

    with plain_errors():
        from hrr_desk.books.what_if import read_setting, set_in_request
        from hrr_desk.reports.text import summary, warning_lines
        from hrr_desk.reports.workbooks import job_workbook
        from hrr_pricer.cli.files import read_request, with_layout, with_model
        from hrr_pricer.cli.running import price_here, price_on_service
        from hrr_pricer.cli.saving import check_outputs, save_all

        check_outputs([out] if out else [], [".xlsx"], [getattr(curve, "name", "")])
        data = read_request(request, curve, with_layout(layout, curve_options), day)
        if model is not None:
            data = with_model(data, model)
        if outputs is not None:
            data["outputs"] = outputs
        data = set_in_request(data, list(map(read_setting, settings)))
        result = price_on_service(data, url, warn) if url else price_here(data, warn)
        saved = save_all({out: lambda: job_workbook(data, result)} if out else {})
        text = result.model_dump_json(indent=2) if as_json else summary(result, warned, data.get("quantity", 1))
        report(text, saved)
