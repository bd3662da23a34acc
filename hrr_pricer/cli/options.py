"""The options that several commands share."""

from datetime import date, datetime

import click

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
curve_options = click.option(
    "--curve-option",
    "curve_options",
    metavar="NAME=VALUE",
    multiple=True,
    help="Settles what the curve file leaves open, such as date_order=day-first. May be repeated.",
)
layout = click.option(
    "--layout", metavar="FILE.json", type=click.File("rb"), help="Reads the prices by a layout that was saved."
)
history_layouts = click.option(
    "--layout",
    "layouts",
    metavar="FILE.json",
    type=click.File("rb"),
    multiple=True,
    help="Reads the histories by a layout that was saved: one for all, or one for each in their order.",
)
history_options = click.option(
    "--file-option",
    "file_options",
    metavar="NAME=VALUE",
    multiple=True,
    help="Settles what a history file leaves open, such as column=TTF. May be repeated.",
)
last_trades = click.option(
    "--last-trades",
    metavar="FILE",
    type=click.File("rb"),
    help="Each delivery's last trading day, for a history whose columns are by nearness.",
)
settings = click.option(
    "--set",
    "settings",
    metavar="PATH=VALUE",
    multiple=True,
    help="A what-if, such as contract.strike=31, market.quotes+=1 or model.volatility*=1.1. May be repeated.",
)


def _day(context: click.Context, option: click.Parameter, text: str | None) -> date | None:
    if text is None or text == "today":
        return date.today() if text else None
    try:
        return datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError:
        raise click.BadParameter(f"{text[:40]!r} is no day; write YYYY-MM-DD, or today") from None


def _names(context: click.Context, option: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else text.replace(",", " ").split()


day = click.option("--date", "day", metavar="DAY", callback=_day, help="Sets the valuation date: YYYY-MM-DD, or today.")
outputs = click.option(
    "--outputs",
    metavar="NAME,...",
    callback=_names,
    help="Sets the outputs, such as quote_deltas,decision. A book keeps its hedges.",
)
url = click.option("--url", metavar="URL", envvar="HRR_URL", help="Price on this service.  [default: HRR_URL, or here]")
