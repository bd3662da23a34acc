"""`hrr-pricer backtest`. It imports what it needs when it runs, so that `--help` is instant."""

from datetime import date
from typing import Any, BinaryIO

import click

from hrr_pricer.cli import options
from hrr_pricer.cli.exits import EXIT_CODES, plain_errors
from hrr_pricer.cli.printing import report, say

_FITTED = click.Choice(["mean_reverting", "forward_factors", "three_factor_seasonal", "gbm"])
_RENEWALS = ["monthly", "weekly", "daily"]


@click.command(epilog=EXIT_CODES)
@click.argument("deal", metavar="DEAL.json", type=click.File("rb"))
@click.argument("files", metavar="FILE...", type=click.File("rb"), nargs=-1)
@click.option("--refit", type=click.Choice(["never", *_RENEWALS]), help="[default: daily with curves, else never]")
@click.option("--hedge", type=click.Choice(["none", "static", *_RENEWALS]), help="[default: none]")
@click.option("--bid-ask", type=float, metavar="PRICE", help="The offer less the bid, on forward trades.")
@click.option("--windows", "count", type=int, metavar="COUNT", help="Repeats the deal, this many times in all.")
@click.option("--every-months", type=int, metavar="MONTHS", help="From one window to the next.")
@click.option("--offset-months", type=int, metavar="MONTHS", help="Moves the first window too; back if negative.")
@click.option("--calibrate", "fitted", type=_FITTED, help="Fits this model for each window.")
@click.option("--years", type=float, help="Of history, for each fit.")
@click.option("--spikes", is_flag=True, default=None, help="Fit the spikes of mean_reverting too.")
@click.option("--factors", type=int, help="How many forward_factors has.  [default: 2]")
@click.option("--distribution", type=click.Choice(["lognormal", "normal"]), help="Of the fitted model.")
@click.option("--model", metavar="FILE", type=click.File("rb"), help="Sets the model, as `calibrate` prints it.")
@options.day
@options.settings
@options.last_trades
@options.history_layouts
@options.history_options
@click.option("--out", metavar="FILE.xlsx", help="Writes a workbook too.")
@click.option("--url", metavar="URL", envvar="HRR_URL", help="Run on this service.  [default: HRR_URL, or here]")
@options.as_json
def backtest(
    deal: BinaryIO,
    files: tuple[BinaryIO, ...],
    model: BinaryIO | None,
    day: date | None,
    settings: tuple[str, ...],
    last_trades: BinaryIO | None,
    layouts: tuple[BinaryIO, ...],
    file_options: tuple[str, ...],
    out: str | None,
    url: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Trade a swing or a storage through real prices, and compare what it earned with its price.

    DEAL.json is a price request, or a whole backtest. A FILE is a history of spot prices or of curves, as for
    `calibrate`. Each later window has every date of the deal moved on.
    """
    warned: list[str] = []

    def warn(warnings: list[str]) -> None:
        warned.extend(warnings)
        if warnings:
            say("\n".join(warning_lines(warnings)) + "\n", err=as_json)

    with plain_errors():
        from hrr_desk.reports.backtest_text import backtest_report
        from hrr_desk.reports.text import warning_lines
        from hrr_pricer.cli.backtesting import read_deal, run_backtest, with_flags, with_histories
        from hrr_pricer.cli.saving import check_outputs, save_all

        read = [getattr(file, "name", "") for file in (*files, last_trades)]
        check_outputs([out] if out else [], [".xlsx"], read)
        study = with_flags(read_deal(deal, model, day, settings), flags)
        study = with_histories(study, files, file_options, last_trades, layouts)
        result = run_backtest(study, url, warn)
        label = study.get("label") or study["request"].get("label")
        saved = save_all({out: lambda: result.workbook(label)} if out else {})
        report(result.model_dump_json(indent=2) if as_json else backtest_report(result, warned), saved)
