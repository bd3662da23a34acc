"""`hrr-pricer price`. It imports what it needs when it runs, so that `--help` is instant."""

from typing import BinaryIO

import click

from hrr_pricer.exits import EXIT_CODES, plain_errors


@click.command(epilog=EXIT_CODES)
@click.argument("request", metavar="REQUEST.json", type=click.File("rb"))
@click.option("--curve", metavar="FILE", type=click.File("rb"), help="CSV, TSV, xlsx or xls: sets market.quotes.")
@click.option(
    "--curve-option",
    "curve_options",
    metavar="NAME=VALUE",
    multiple=True,
    help="Settles what the file leaves open, such as date_order=day-first. May be repeated.",
)
@click.option("--model", metavar="FILE", type=click.File("rb"), help="Sets the model, as `calibrate` prints it.")
@click.option("--outputs", metavar="NAME,...", help="Sets the outputs, such as quote_deltas,decision.")
@click.option("--url", metavar="URL", envvar="HRR_URL", help="Price on this service.  [default: HRR_URL, or here]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def price(
    request: BinaryIO,
    curve: BinaryIO | None,
    curve_options: tuple[str, ...],
    model: BinaryIO | None,
    outputs: str | None,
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
            click.echo("\n".join(warning_lines(warnings)) + "\n", err=as_json)

    with plain_errors():
        from hrr_pricer.files import read_model, read_request
        from hrr_pricer.running import price_here, price_on_service
        from hrr_pricer.summary import summary, warning_lines

        data = read_request(request, curve, curve_options)
        if model is not None:
            data["model"] = read_model(model, data.get("model"))
        if outputs is not None:
            data["outputs"] = outputs.replace(",", " ").split()
        result = price_on_service(data, url, warn) if url else price_here(data, warn)
    click.echo(result.model_dump_json(indent=2) if as_json else summary(result, warned))
