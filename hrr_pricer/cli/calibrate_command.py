"""`hrr-pricer calibrate`. It imports what it needs when it runs, so that `--help` is instant."""

from typing import Any, BinaryIO

import click

from hrr_pricer.cli import options
from hrr_pricer.cli.exits import EXIT_CODES, plain_errors

_MODELS = click.Choice(["mean_reverting", "forward_factors", "three_factor_seasonal", "gbm"])


@click.command(epilog=EXIT_CODES)
@click.argument("files", metavar="FILE...", type=click.File("rb"), nargs=-1, required=True)
@click.option("--model", type=_MODELS, help="[default: forward_factors with curves, else mean_reverting]")
@click.option("--spikes", is_flag=True, default=None, help="Fit the spikes of mean_reverting too.")
@click.option("--factors", type=int, help="How many forward_factors has.  [default: 2]")
@click.option("--distribution", type=click.Choice(["lognormal", "normal"]), help="normal allows negative prices.")
@click.option("--hours", is_flag=True, help="Fit a file's hours, with their shape, and not each day's mean.")
@click.option("--time-zone", metavar="NAME", help="The market's, such as Europe/Berlin, for a file of hours.")
@click.option("--except", "left_out", metavar="DAY", multiple=True, help="Leaves out a day or period. May be repeated.")
@click.option("--since", metavar="YYYY-MM-DD", help="The first trade date to read from a history file.")
@click.option("--until", metavar="YYYY-MM-DD", help="The last one.")
@options.last_trades
@options.history_layouts
@options.history_options
@click.option("--url", metavar="URL", envvar="HRR_URL", help="Fit on this service.  [default: HRR_URL, or here]")
@click.option("--json", "as_json", is_flag=True, help="Print the whole result, and no report.")
def calibrate(
    files: tuple[BinaryIO, ...],
    hours: bool,
    time_zone: str | None,
    left_out: tuple[str, ...],
    since: str | None,
    until: str | None,
    last_trades: BinaryIO | None,
    layouts: tuple[BinaryIO, ...],
    file_options: tuple[str, ...],
    url: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Fit a price model to market data, and print it as JSON for `price --model`.

    A FILE is a history of spot prices or of curves, or a calibration request in JSON. Several are taken together.
    With --hours it prints the model and its curve_shape, and `--model` takes both.
    The report on the fit goes to standard error.
    """
    with plain_errors():
        from hrr_desk.reports.fit_text import fit_report, model_json
        from hrr_pricer.cli.calibrating import fit, read_calibration

        flags = {"since": since, "until": until, "hours": hours and "keep", "time_zone": time_zone}
        stated = [f"{name}={value}" for name, value in flags.items() if value]
        settings["except"] = [day.strip() for days in left_out for day in days.split(",")] or None
        given = {name: value for name, value in settings.items() if value is not None}
        result = fit(read_calibration(files, given, [*file_options, *stated], last_trades, layouts), url)
    if not as_json:
        click.echo(fit_report(result) + "\n", err=True)
    click.echo(result.model_dump_json(indent=2) if as_json else model_json(result))
