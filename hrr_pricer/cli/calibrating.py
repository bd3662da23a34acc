"""Makes a calibration of the files that `hrr-pricer calibrate` is given, and has it fitted."""

import re
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import PurePath
from typing import Any, BinaryIO

import click

from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.reader import is_json
from hrr_desk.readers.histories import HISTORY_SIZE, HistoryOptions, ParsedHistory, read_history
from hrr_desk.readers.histories.options import EVERY_COLUMN
from hrr_desk.readers.histories.reader import TABLE_NOT_USED
from hrr_desk.reports.text import printable
from hrr_pricer.cli.exits import BadInput
from hrr_pricer.cli.files import bad_file, content_of, json_object, read_options, show_notes, with_layout
from hrr_pricer.cli.running import PATIENCE_SECONDS, connect, here
from hrr_pricer.client.exchanges import model_of
from hrr_pricer.errors import InvalidRequest, Unavailable
from hrr_wire import Fault
from hrr_wire import InvalidRequest as InvalidHere
from hrr_wire.calibration import CalibrationResult, has_periods
from hrr_wire.limits import MAX_LABEL_LENGTH

# The solver's advice names a request's fields, which the command has as flags.
_FLAGS = {'"distribution": "normal"': "--distribution normal", '"spikes": true': "--spikes", '"except"': "--except"}
_AVERAGED = "Each day's price is the mean of its hours"


def read_calibration(
    files: Sequence[BinaryIO],
    settings: Mapping[str, Any],
    file_options: Sequence[str],
    last_trades: BinaryIO | None,
    layouts: Sequence[BinaryIO] = (),
) -> dict[str, Any]:
    """`settings` are the fields that flags gave, which win over those of a request."""
    stated = [with_layout(layout, file_options) for layout in layouts] or [file_options]
    each_options = [read_options(HistoryOptions, each, "--file-option") for each in stated]
    table = content_of(last_trades, HISTORY_SIZE.file_bytes) if last_trades else None
    contents = [(file, content_of(file, HISTORY_SIZE.file_bytes)) for file in files]
    request: dict[str, Any] = {}
    for file, content in contents:
        if is_json(content):
            _add(request, json_object(file, content, "a calibration request"), file, assets=False)
    request |= settings
    histories = [(file, content) for file, content in contents if not is_json(content)]
    if not histories and (file_options or layouts or table is not None):
        raise BadInput(
            "--since, --until, --hours, --time-zone, --last-trades, --layout and --file-option are for a history file, "
            "and none is given"
        )
    assets = request.get("model") == "gbm"
    if len(each_options) not in (1, len(histories)):
        raise BadInput(f"give --layout once for all the histories, or once for each of the {len(histories)}")
    given_assets = _count_assets(request)
    names = [f"asset {number}" for number in range(1, given_assets + 1)]
    for (file, content), options in zip(histories, cycle(each_options)):
        if assets and len(histories) == 1 and options.column is None:
            options = options.model_copy(update={"column": EVERY_COLUMN})
        parsed = _history(file, content, options, table)
        shown = [note for note in parsed.notes if note != TABLE_NOT_USED or parsed.curve_history or not histories[1:]]
        show_notes(file, [note.replace("last_trades", "--last-trades") for note in shown])
        fields = (
            {"curve_history": parsed.curve_history} if parsed.curve_history else {"spot_history": parsed.spot_history}
        )
        names += parsed.asset_names or _named_after(file, _count_assets(fields))
        _add(request, fields, file, assets)
        if has_periods(parsed.spot_history) and parsed.layout.time_zone:
            request.setdefault("time_zone", parsed.layout.time_zone)
        elif any(note.startswith(_AVERAGED) for note in parsed.notes):
            show_notes(file, ["The model will be one of days. For a battery or an hourly swing, add --hours."])
    if len(names) > max(given_assets, 1):
        given = request.get("asset_names")
        given = given if isinstance(given, list) else []
        request["asset_names"] = given + [name[:MAX_LABEL_LENGTH] for name in names[len(given) :]]
    return {"model": "forward_factors" if "curve_history" in request else "mean_reverting"} | request


def _count_assets(fields: Mapping[str, Any]) -> int:
    histories = fields.get("spot_history")
    return len(histories) if isinstance(histories, list) else int(histories is not None)


def _named_after(file: BinaryIO, count: int) -> list[str]:
    stem = printable(PurePath(str(getattr(file, "name", ""))).stem) or "asset"
    return [stem] if count == 1 else [f"{stem} {number}" for number in range(1, count + 1)]


def _history(file: BinaryIO, content: bytes, options: HistoryOptions, table: bytes | None) -> ParsedHistory:
    try:
        return read_history(content, options, table)
    except CurveFileError as error:
        if error.option == "last_trades":
            raise bad_file(file, f"{error}; give it with --last-trades FILE") from None
        if error.option == "time_zone":
            raise bad_file(file, f"{error.cause}; name the market's, as in --time-zone Europe/Berlin") from None
        raise bad_file(file, f"{error} with --file-option" if error.choices else str(error)) from None


def _add(request: dict[str, Any], fields: Mapping[str, Any], file: BinaryIO, assets: bool) -> None:
    for name, value in fields.items():
        if name == "spot_history" and name in request and assets:
            value = [each for part in (request[name], value) for each in (part if isinstance(part, list) else [part])]
        elif name in request and request[name] != value:
            several = "; for one history for each asset, add --model gbm" if name == "spot_history" else ""
            raise bad_file(file, f"it gives {name}, and so does another file{several}")
        request[name] = value


def fit(request: dict[str, Any], url: str | None) -> CalibrationResult:
    try:
        result = _fit_on_service(request, url) if url else _fit_here(request)
    except BadInput as error:
        raise BadInput(_with_flags(error.message)) from None
    except InvalidRequest as error:
        raise InvalidHere([Fault(fault.pointer, _with_flags(fault.detail)) for fault in error.errors]) from None
    return result.model_copy(update={"warnings": list(map(_with_flags, result.warnings))})


def _with_flags(text: str) -> str:
    return re.sub("|".join(_FLAGS), lambda field: _FLAGS[field[0]], text)


def _fit_here(request: dict[str, Any]) -> CalibrationResult:
    with here() as client:
        return client.calibrate(request)


def _fit_on_service(request: dict[str, Any], url: str) -> CalibrationResult:
    with connect(url) as client, connect(url, PATIENCE_SECONDS) as patient:
        id = client.submit_calibration(request).id
        try:
            click.echo(f"Submitted {printable(id)}", err=True)
            return model_of(patient.wait_calibration(id))
        except KeyboardInterrupt:
            client.cancel_calibration(id)
            raise
        except Unavailable as error:
            raise Unavailable(f"{error}. The calibration is kept; see it later with: hrr-pricer jobs {id}") from None
