"""`book --since` with `--spot` or `--flows`: reads those files, and has the earlier book rolled on."""

from collections.abc import Sequence
from typing import Any, BinaryIO, NamedTuple

from hrr_desk.books.saved import SavedBook
from hrr_desk.mornings.asking import read_spot, roll_request
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.entries import DealOptions, Entry
from hrr_desk.readers.flows import FLOWS_SIZE, read_flows
from hrr_desk.readers.histories import HISTORY_SIZE, HistoryOptions
from hrr_pricer.cli.book_files import by_market, opened
from hrr_pricer.cli.exits import BadInput
from hrr_pricer.cli.files import bad_file, content_of, read_options, show_notes
from hrr_pricer.cli.tasks import run_task
from hrr_wire.roll import RollResult

_FLAGS = {"spot_history is required": "--spot FILE is required", "valuation_date is required": "--date is required"}


class RollFiles(NamedTuple):
    spots: Sequence[str]
    spot_options: Sequence[str]
    flows: str | None
    flow_options: Sequence[str]

    @property
    def paths(self) -> list[str]:
        return [*self.spots, *([self.flows] if self.flows else [])]

    def check(self, since: str | None) -> None:
        if self.paths and not since:
            raise BadInput("--spot and --flows roll an earlier book on; name it with --since")
        if self.spot_options and not self.spots:
            raise BadInput("--spot-option needs --spot")
        if self.flow_options and not self.flows:
            raise BadInput("--flow-option needs --flows")


def roll_on(since: SavedBook, entries: Sequence[Entry], files: RollFiles, label: str, url: str | None) -> RollResult:
    spots = by_market(files.spots, "--spot", lambda file, _: _spot(file, files.spot_options, since))
    flows = _flows(files.flows, files.flow_options) if files.flows else None
    request = roll_request(since, entries, spots, flows) | {"label": label}
    rolled: RollResult = run_task("roll", request, url, "rolling the book on", _FLAGS)
    return rolled


def _spot(file: BinaryIO, settings: Sequence[str], since: SavedBook) -> dict[str, float]:
    options = read_options(HistoryOptions, settings, "--spot-option")
    notes: list[str] = []
    try:
        prices = read_spot(content_of(file, HISTORY_SIZE.file_bytes), options, since, notes)
    except CurveFileError as error:
        raise bad_file(file, f"{error} with --spot-option" if error.option else str(error)) from None
    show_notes(file, notes)
    return prices


def _flows(path: str, settings: Sequence[str]) -> list[dict[str, Any]]:
    options = read_options(DealOptions, settings, "--flow-option")
    notes: list[str] = []
    with opened(path) as file:
        try:
            flows = read_flows(content_of(file, FLOWS_SIZE.file_bytes), options, notes)
        except CurveFileError as error:
            raise bad_file(file, f"{error} with --flow-option" if error.option else str(error)) from None
        show_notes(file, notes)
    return flows
