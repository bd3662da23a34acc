"""Makes a backtest of what `hrr-pricer backtest` is given, and has it run."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from itertools import cycle
from typing import Any, BinaryIO

from hrr_desk.books.assembling import with_market
from hrr_desk.books.what_if import read_setting, set_in_request
from hrr_desk.limits import MAX_BODY_BYTES
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.reader import is_json
from hrr_desk.readers.histories import HISTORY_SIZE, HistoryOptions, ParsedHistory, read_history
from hrr_desk.readers.histories.reader import TABLE_NOT_USED
from hrr_desk.reports.text import printable
from hrr_pricer.cli.exits import BadInput
from hrr_pricer.cli.files import bad_file, content_of, json_object, read_options, show_notes, with_layout, with_model
from hrr_pricer.cli.printing import say
from hrr_pricer.cli.running import PATIENCE_SECONDS, connect, here, share_bar
from hrr_pricer.client.backtests import Backtest, BacktestResult
from hrr_pricer.errors import BacktestFailed, Unavailable
from hrr_wire import RangeSchedule
from solver.market.calendars import PERIOD_SECONDS, read_zone
from solver.tasks.backtest import BACKTEST

Study = dict[str, Any]  # a backtest's request, as JSON data

HISTORIES = "spot_history", "curve_history"
# The objects of a backtest that flags fill: each field's parameter, and the flags of those that are required.
_GROUPS = {
    "repeat": {name: name for name in ("count", "every_months", "offset_months")},
    "calibration": {"model": "fitted"} | {name: name for name in ("years", "spikes", "factors", "distribution")},
}
_REQUIRED = {"count": "--windows", "every_months": "--every-months", "model": "--calibrate", "years": "--years"}


def read_deal(file: BinaryIO, model: BinaryIO | None, day: date | None, settings: Sequence[str]) -> Study:
    found = json_object(file, content_of(file, MAX_BODY_BYTES), "a deal", "; `hrr-pricer examples` has some")
    study = found if "request" in found else {"request": found}
    request = study["request"]
    if not isinstance(request, dict):
        raise bad_file(file, "its request must be a JSON object")
    if model is not None:
        request = with_model(request, model)
    if day is not None:
        request = with_market(request, {"valuation_date": str(day)})
    return study | {"request": set_in_request(request, list(map(read_setting, settings)))}


def with_flags(study: Study, flags: Mapping[str, Any]) -> Study:
    """A flag wins over the file's own field."""
    study = study | {name: flags[name] for name in ("refit", "hedge", "bid_ask") if flags[name] is not None}
    for group, parameters in _GROUPS.items():
        if given := {field: flags[name] for field, name in parameters.items() if flags[name] is not None}:
            own = study.get(group)
            study[group] = (own if isinstance(own, dict) else {}) | given
            if study[group].keys() == {"offset_months"}:
                study[group] |= {"count": 1, "every_months": 1}
            if missing := [_REQUIRED[field] for field in parameters if field in _REQUIRED.keys() - study[group].keys()]:
                raise BadInput(f"the {group} needs {' and '.join(missing)} too")
    return study


def with_histories(
    study: Study,
    files: Sequence[BinaryIO],
    file_options: Sequence[str],
    last_trades: BinaryIO | None,
    layouts: Sequence[BinaryIO],
) -> Study:
    if len(layouts) not in (0, 1, len(files)):
        raise BadInput(f"give --layout once for all the histories, or once for each of the {len(files)}")
    stated = [with_layout(layout, file_options) for layout in layouts] or [file_options]
    each_options = [read_options(HistoryOptions, each, "--file-option") for each in stated]
    table = content_of(last_trades, HISTORY_SIZE.file_bytes) if last_trades else None
    study = dict(study)
    for file, options in zip(files, cycle(each_options)):
        content = content_of(file, HISTORY_SIZE.file_bytes)
        if is_json(content):
            found = json_object(file, content, "a file of histories")
            unused = sorted(found.keys() - set(HISTORIES))
            show_notes(file, [f"Only its histories were read, and not {', '.join(unused)}."] if unused else [])
        else:
            found = _history(file, content, options, table, _zone_of_hours(study["request"]))
        for name in [name for name in HISTORIES if found.get(name)]:
            if name in study:
                raise bad_file(file, f"it gives {name}, and so does another file")
            study[name] = found[name]
    if "spot_history" not in study:
        raise BadInput("there is no history of spot prices to trade at; give a file of them after the deal")
    if table is not None and "curve_history" not in study:
        raise BadInput("--last-trades is for a history of curves, and none is given")
    return study


def _history(
    file: BinaryIO, content: bytes, options: HistoryOptions, table: bytes | None, zone: str | None
) -> dict[str, Any]:
    """`zone` is that of a deal by hours. A file of hours then keeps them, and is on that clock unless it says not."""
    try:
        parsed = read_history(content, options, table)
        if zone and parsed.spot_history and not options.hours:
            parsed = _by_hours(content, options, zone) or parsed
    except CurveFileError as error:
        if error.option == "last_trades":
            raise bad_file(file, f"{error}; give it with --last-trades FILE") from None
        raise bad_file(file, f"{error} with --file-option" if error.choices else str(error)) from None
    if isinstance(parsed.spot_history, list):
        raise bad_file(file, "a backtest trades one price; choose its column with --file-option column=NAME")
    show_notes(file, [note for note in parsed.notes if note != TABLE_NOT_USED or parsed.curve_history])
    return {"spot_history": parsed.spot_history, "curve_history": parsed.curve_history}


def _by_hours(content: bytes, options: HistoryOptions, zone: str) -> ParsedHistory | None:
    """Gives None for a file of whole days."""
    kept = options.model_copy(update={"hours": "keep", "time_zone": options.time_zone or zone})
    try:
        return read_history(content, kept)
    except CurveFileError as error:
        if error.option == "hours":
            return None
        raise


def _zone_of_hours(request: Mapping[str, Any]) -> str | None:
    """Gives None for a deal by days, and for one whose schedule is wrong, which the check will name."""
    try:
        schedule = RangeSchedule.model_validate(request["contract"]["schedule"])
        return read_zone(schedule.time_zone).key if schedule.frequency in PERIOD_SECONDS else None
    except (KeyError, TypeError, ValueError):
        return None


def run_backtest(study: Study, url: str | None, warn: Callable[[list[str]], None]) -> BacktestResult:
    """`warn` is given the warnings about the input before any time is spent on it."""
    if url:
        return _on_service(study, url, warn)
    warn(list(BACKTEST.check(BACKTEST.read(study)).warnings))
    with here() as client, share_bar("trading") as show:
        return client.backtest(study, on_progress=show)


def _on_service(study: Study, url: str, warn: Callable[[list[str]], None]) -> BacktestResult:
    with connect(url) as client, connect(url, PATIENCE_SECONDS) as patient:
        backtest = client.submit_backtest(study)
        id = backtest.id
        try:
            say(f"Submitted {printable(id)}", err=True)
            warn(backtest.warnings)
            with share_bar("trading") as show:
                ended: Backtest = patient.wait_task(id, on_progress=show)
        except KeyboardInterrupt:
            client.cancel_task(id)
            raise
        except Unavailable as error:
            raise Unavailable(f"{error}. The backtest is kept; see it later with: hrr-pricer jobs {id}") from None
    if ended.result is None:
        raise BacktestFailed(ended)
    return ended.result
