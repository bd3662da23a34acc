"""Reads the file of `hrr-pricer read`, as a curve or as a history."""

from collections.abc import Sequence
from typing import BinaryIO

from hrr_desk.readers.curves import MAX_FILE_BYTES, CurveFileError, ParsedCurve, ReadOptions, read_curve
from hrr_desk.readers.curves.preview import Preview
from hrr_desk.readers.histories import HISTORY_SIZE, HistoryOptions, ParsedHistory, read_history
from hrr_desk.reports.layout_text import layout_report
from hrr_pricer.cli.files import bad_file, content_of, read_options, show_notes
from hrr_pricer.cli.printing import say

_FOR_A_HISTORY = HistoryOptions.model_fields.keys() - ReadOptions.model_fields.keys()


def read_file(
    file: BinaryIO, settings: Sequence[str], is_history: bool, last_trades: BinaryIO | None, as_json: bool
) -> ParsedCurve | ParsedHistory:
    """Before a refusal, it prints the columns as far as their roles were found."""
    options = read_options(HistoryOptions, settings, "--option")
    content = content_of(file, HISTORY_SIZE.file_bytes)
    table = content_of(last_trades, HISTORY_SIZE.file_bytes) if last_trades else None
    needs_a_history = options.model_fields_set & _FOR_A_HISTORY or table or options.column == "all"
    try:
        if is_history or needs_a_history or len(content) > MAX_FILE_BYTES:
            return read_history(content, options, table)
        return _curve_or_history(file, content, options)
    except CurveFileError as error:
        if error.layout is not None:
            say(layout_report(error.layout, Preview.model_validate(error.preview)) + "\n", err=as_json)
        if error.option == "last_trades":
            raise bad_file(file, f"{error}; give it with --last-trades FILE") from None
        if error.option == "columns" and not error.choices:
            raise bad_file(file, f"{error}; state a role with --option columns=NAME:ROLE") from None
        raise bad_file(file, f"{error} with --option" if str(error) != error.cause else error.cause) from None


def _curve_or_history(file: BinaryIO, content: bytes, options: HistoryOptions) -> ParsedCurve | ParsedHistory:
    try:
        return read_curve(content, options)
    except CurveFileError as error:
        has_several_days = error.option == "trade_date" and error.choices and not options.trade_date
        if not has_several_days:
            raise
    show_notes(file, ["It has several trade dates, so it is read as a history. For one day's curve, set trade_date."])
    return read_history(content, options)
